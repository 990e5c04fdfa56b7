"""The twelve standard leads, however a file spells them."""

import re

LIMB_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF")
STANDARD_LEADS = (*LIMB_LEADS, "V1", "V2", "V3", "V4", "V5", "V6")

_FILLERS = re.compile(r"\(.*?\)|mdc|e[ck]g|lead|ableitung|d[eé]rivation|[\s_.:]")
_SPELLINGS = {name.lower(): name for name in STANDARD_LEADS}
_SPELLINGS |= {f"d{name.lower()}": name for name in LIMB_LEADS[:3]}
_SPELLINGS |= {f"d{number}": name for number, name in enumerate(LIMB_LEADS[:3], start=1)}


def standard_name(name: str) -> str | None:
    """The standard spelling of a lead's name, or None for another lead, such as MLII."""
    return _SPELLINGS.get(_FILLERS.sub("", name.lower()))


def standard_places(names: list[str]) -> dict[str, int]:
    """Where each standard lead first stands among these, in the standard order."""
    found = [standard_name(name) for name in names]
    return {name: found.index(name) for name in STANDARD_LEADS if name in found}
