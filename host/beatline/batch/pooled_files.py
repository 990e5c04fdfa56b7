"""Puts the files that sum up an output folder in place, and never over one of the user's."""

import re
from pathlib import Path, PurePath

from beatline.batch.names import is_result_file
from beatline.batch.receipts import Receipt, amend
from beatline.formats.atomic import advising_if_in_use, numbered, replace_file, staging_folder
from beatline.formats.fingerprints import checksum


def pooled_files(output: Path, name: str) -> list[Path]:
    """Those that are as Beatline wrote them. In a recording's own folder, hrv.csv is a result."""
    receipt, wanted = Receipt.load(output), PurePath(name)
    pattern = rf"{wanted.stem}(-\d+)?{re.escape(wanted.suffix)}"
    paths = (output / each for each in sorted(receipt.names) if re.fullmatch(pattern, each))
    return [p for p in paths if receipt.covers(p) and not (receipt.source and is_result_file(p))]


def put_pooled(output: Path, name: str, content: bytes | None, remarks: list[str]) -> Path | None:
    """Under the first name that holds nothing of the user's, and under no other."""
    ours, path = pooled_files(output, name), None
    if content is not None:
        paths = (output / each for each in numbered(PurePath(name).stem, PurePath(name).suffix))
        path = next(path for path in paths if path in ours or not path.exists())
        _store(path, content)
        if path.name != name:
            remarks.append(
                f"{output / name} is not as Beatline wrote it, so it was left alone. "
                f"The present one is {path.name}."
            )
    for outdated in (each for each in ours if each != path):
        with advising_if_in_use(outdated):
            outdated.unlink()
    return path


def _store(path: Path, content: bytes) -> None:
    """The receipt names the file before it is there, or a kill could make it the user's."""
    with staging_folder(path.parent) as staging:
        (staged := staging / path.name).write_bytes(content)
        receipt, new = Receipt.load(path.parent), {path.name: checksum(staged)}
        if (old := receipt.checksum_if_ours(path)) != new[path.name]:
            kept = receipt.checksums | ({path.name: old} if old else {})
            amend(path.parent, checksums=kept, pending=receipt.pending | new)
            replace_file(staged, path)
    pending = {name: value for name, value in receipt.pending.items() if name != path.name}
    amend(path.parent, checksums=receipt.checksums | new, pending=pending)
