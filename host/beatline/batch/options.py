"""The options of an analysis."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, fields
from typing import Any

from beatline.errors import InputError
from beatline.plain_text import printable

BY_NOTES = "notes"
BESIDE = "beside"

_NUMBER = r"\s*(\d+\.?\d*|\.\d+)\s*"


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of `beatline analyze`, named as on the command line."""

    lead: str | int | None = None
    fs: float | None = None
    units: str | None = None
    intervals: bool = False
    method: str = "fused"
    model: str | None = None
    species: str = "human"
    bands: Mapping[str, tuple[float, float]] | None = None
    window: float | str | None = None  # seconds, or BY_NOTES
    step: float | None = None
    events: str | None = None  # a table's path, BESIDE, BY_NOTES or a channel's name
    around: tuple[float, float] = (2.0, 8.0)  # seconds before and after
    report: bool = True
    corrections: str | None = None  # a file's path; for a whole batch also BESIDE

    @classmethod
    def from_recipe(cls, recipe: Mapping[str, Any]) -> "Options":
        """The options in a receipt's recipe, where a file may stand as its name and checksum."""
        given = {each.name: recipe[each.name] for each in fields(cls) if each.name in recipe}
        return cls(**{**given, "around": tuple(given.get("around", cls.around))})


def parse_window(text: str | None) -> float | str | None:
    if text is None:
        return None
    if text.strip().lower() == BY_NOTES:
        return BY_NOTES
    with suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise InputError(f"--window {printable(text)} is neither a number of seconds nor {BY_NOTES}.")


def parse_step(step: float | None) -> float | None:
    if step is not None and not 0 < step < math.inf:
        raise InputError(f"--step {step:g} is no positive number of seconds.")
    return step


def parse_around(text: str) -> tuple[float, float]:
    if match := re.fullmatch(f"-?{_NUMBER},{_NUMBER}", text):
        return float(match[1]), float(match[2])
    raise InputError(
        f"--around {printable(text)} is not the seconds before and after an event, like 2,8."
    )


def parse_bands(texts: list[str] | None) -> dict[str, tuple[float, float]] | None:
    bands = {}
    for part in ",".join(texts).split(",") if texts else ():
        if not (match := re.fullmatch(rf"\s*(\w+)\s*={_NUMBER}[-:]{_NUMBER}", part)):
            raise InputError(
                f"--bands {printable(part)} is no band. Give edges in Hz, like "
                "lf=0.04-0.24,hf=0.24-1.04."
            )
        bands[match[1].lower()] = float(match[2]), float(match[3])
    return bands or None
