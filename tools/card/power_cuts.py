"""Cuts the power at seeded moments of a recording, and examines what each leaves on the card.

Nothing that the firmware does after a cut can matter. So it runs once, and each cut's card is
rebuilt from the writes that had reached it.
"""

import random
import shutil
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from beatline.device.simulator.playback import play_synthetic
from beatline.formats.beat import read_recording
from beatline.formats.beat.channels import Words
from beatline_wire.beat_file import MAGIC
from beatline_wire.frames import SYNC
from tools.card.board import CardBoard, Write
from tools.card.images import Image, format_card

_NEW_FILE = "ECG00002.beat"


class Scenario(NamedTuple):
    """A card and a recording on it. `files` is how many the card holds beforehand."""

    size_mb: int
    bits: int
    cluster_sectors: int
    rate_hz: int
    duration_s: int
    behaviour: Mapping[str, Any]
    files: int = 2


_SLOWEST = {"slow_share": 1}
SCENARIOS = {
    "a usual card": Scenario(4000, 32, 64, 250, 300, {}),
    "the slowest card": Scenario(4000, 32, 64, 250, 70, _SLOWEST),
    "the slowest card, 500 Hz": Scenario(4000, 32, 64, 500, 40, _SLOWEST),
    "FAT16": Scenario(64, 16, 4, 250, 30, {"kind": "sdsc", "slow_share": 0.3}),
    "small clusters, a full root folder": Scenario(40, 32, 1, 250, 130, {}, files=14),
}


class CutResult(NamedTuple):
    """What one cut has left.

    Attributes:
        is_within_write: The card was storing a sector.
        is_amid_tables: An update of the FAT or the root folder had begun and not ended.
        lost_s: From the last sample that can be read to the cut.
        harm: What is wrong with any file, before or after `fsck.fat -a`. Empty if nothing.
        complaints: What `fsck.fat` had to repair.
    """

    time_s: float
    is_within_write: bool
    is_amid_tables: bool
    lost_s: float
    harm: list[str]
    complaints: str


def is_table(write: Write) -> bool:
    """Whether it writes the file system's own data, rather than a sector of the recording."""
    return any(write.content) and not write.content.startswith((SYNC, MAGIC))


def cut_power(scenario: Scenario, count: int, folder: Path, seed: int = 0) -> Iterator[CutResult]:
    rng = random.Random(seed)
    image, earlier = _used_card(scenario, folder / "card.img", rng)
    words = np.resize(play_synthetic().read(0, 15_000), scenario.rate_hz * scenario.duration_s)
    original = image.copy_to(folder / "original.img")
    with CardBoard(
        original.path, scenario.behaviour, settings={"rate_hz": scenario.rate_hz}
    ) as board:
        board.run(words)
    writes, done = board.writes, 0
    for time_s in _moments(writes, scenario.duration_s, count, rng):
        while done < len(writes) and writes[done].ended_s <= time_s:
            _store(image, writes[done].number, writes[done].content)
            done += 1
        following = writes[min(done, len(writes) - 1)]
        is_within = following.began_s <= time_s < following.ended_s
        before = _sector(image, following.number)
        if is_within:
            _store(image, following.number, _interrupted_sector(following, before, rng))
        length, harm, complaints = _examine(image, earlier, words, folder / "scratch")
        _store(image, following.number, before)
        is_amid_tables = is_table(following) and (is_within or is_table(writes[done - 1]))
        lost_s = time_s - length / scenario.rate_hz
        yield CutResult(time_s, is_within, is_amid_tables, lost_s, harm, complaints)


def _used_card(
    scenario: Scenario, path: Path, rng: random.Random
) -> tuple[Image, dict[str, bytes]]:
    """A card with earlier files, and the contents of a deleted one where the new one will lie."""
    image = format_card(
        path, scenario.size_mb, bits=scenario.bits, cluster_sectors=scenario.cluster_sectors
    )
    names = ["ECG00001.beat", *(f"FILE{number}.BIN" for number in range(1, scenario.files))]
    earlier = {name: rng.randbytes(3000) for name in names}
    image.add(earlier)
    with path.open("rb") as file:
        tables_end = file.read(1 << 23).index(earlier[names[-1]]) // 512 + 8
    _store(image, tables_end, b"secret" * (1 << 21))
    return image, earlier


def _moments(
    writes: Sequence[Write], duration_s: float, count: int, rng: random.Random
) -> list[float]:
    """When to cut. A third each: at any time, within any write, and around the tables' writes."""
    tables = [write for write in writes if is_table(write)]
    moments = []
    for _ in range(count // 3):
        write, table = rng.choice(writes), rng.choice(tables)
        moments += [
            rng.uniform(0, duration_s),
            rng.uniform(write.began_s, write.ended_s),
            rng.choice((rng.uniform(table.began_s, table.ended_s), table.ended_s)),
        ]
    return sorted(min(moment, duration_s) for moment in moments)


def _interrupted_sector(write: Write, before: bytes, rng: random.Random) -> bytes:
    """A sector that was being stored: old, new, or part of each. File data may become noise."""
    edge = 4 * rng.randrange(1, 128)
    torn = write.content[:edge] + before[edge:]
    return rng.choice(
        (before, write.content, torn, torn if is_table(write) else rng.randbytes(512))
    )


def _examine(
    image: Image, earlier: Mapping[str, bytes], words: Words, scratch: Path
) -> tuple[int, list[str], str]:
    scratch.mkdir()
    length, harm = _read_back(image, earlier, words, scratch / "as found")
    if complaints := image.complaints():
        repaired = image.copy_to(scratch / "repaired.img")
        repaired.repair()
        repaired_length, more_harm = _read_back(repaired, earlier, words, scratch / "repaired")
        harm += [f"after repair, {each}" for each in more_harm]
        if repaired_length != length or repaired.complaints():
            harm.append("the repair failed, or changed the recording")
    shutil.rmtree(scratch)
    return length, harm, complaints


def _read_back(
    image: Image, earlier: Mapping[str, bytes], words: Words, folder: Path
) -> tuple[int, list[str]]:
    files = {path.name: path for path in image.copy_out(folder)}
    harm = [
        f"{name} has changed"
        for name, content in earlier.items()
        if name not in files or files[name].read_bytes() != content
    ]
    if _NEW_FILE not in files:
        return 0, harm
    recording = read_recording(files[_NEW_FILE])
    if not np.array_equal(recording.words, words[: len(recording.words)]):
        harm.append("the recording differs from what the ADC was fed")
    if b"secret" in files[_NEW_FILE].read_bytes():
        harm.append("the recording holds part of a deleted file")
    return len(recording.words), harm


def _sector(image: Image, number: int) -> bytes:
    with image.path.open("rb") as file:
        file.seek(512 * number)
        return file.read(512)


def _store(image: Image, number: int, content: bytes) -> None:
    with image.path.open("r+b") as file:
        file.seek(512 * number)
        file.write(content)
