"""SD card figures, on MicroPython's unix port.

python -m tools.benchmarks.card cuts|start|esp32|week
"""

import argparse
import json
import subprocess
import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np

from beatline.device.simulator.board import find_micropython
from beatline.device.simulator.playback import play_synthetic
from beatline.formats.beat import read_recording
from beatline_wire.words import MISSED
from tests.support.stand_in_chip import esp32_files
from tools.card.board import CardBoard
from tools.card.images import Image, format_card
from tools.card.power_cuts import SCENARIOS, cut_power, is_table

_CUTS = 300
_WEEK_S = 7 * 86_400
_MINUTE = play_synthetic().read(0, 15_000)

# The recorder alone, on the stand-in for machine.SDCard: the whole firmware would need hours.
_WEEK = """
import chip, json
from array import array
chip.install()
from card_wiring import BENCH
from beatline_board.card.recorder import CardRecorder
from beatline_board.settings import load
def pass_time(duration_us): chip.CHIP.now_us += duration_us
chip.CHIP.hold_up = pass_time
with open("week.json") as file: words, blocks = json.load(file)
minute = [array("H", words[at : at + 200]) for at in range(0, len(words), 200)]
card = CardRecorder(load())
card.start(lambda: {"rate_hz": load().rate_hz, "mv_per_count": None, "zero_count": 0, "card": 0})
for block in range(blocks):
    card.queue.on_samples(minute[block % len(minute)], 200)
    if block * 200 % RATE_HZ < 200:
        card.queue.on_beat(50)
        card.queue.on_quality(0, 0, 0, 1000)
    for _ in range(5):
        card.poll()
    pass_time(200_000_000 // RATE_HZ)
    BENCH.slot.flash.journal.clear()
"""


def _cuts(folder: Path) -> None:
    print(f"{'':<36} cuts  in a write  most lost s  after 10 s  harm  mended: amid tables, else")
    for name, scenario in SCENARIOS.items():
        with tempfile.TemporaryDirectory(dir=folder) as own:
            cuts = list(cut_power(scenario, _CUTS, Path(own), seed=1))
        mended = [cut.is_amid_tables for cut in cuts if cut.complaints]
        print(
            f"{name:<36} {len(cuts):4} {sum(cut.is_within_write for cut in cuts):11} "
            f"{max(cut.lost_s for cut in cuts):12.2f} "
            f"{max(cut.lost_s for cut in cuts if cut.time_s > 10):11.2f} "
            f"{sum(bool(cut.harm) for cut in cuts):5} {sum(mended):8} {mended.count(False)}"
        )
    with CardBoard(_new_card(folder).path) as board:
        board.run(np.tile(_MINUTE, 60))
    tables = [write for write in board.writes if is_table(write)]
    open_s = sum(write.ended_s - write.began_s for write in tables)
    open_s += sum(
        after.began_s - write.ended_s
        for write, after in pairwise(board.writes)
        if is_table(write) and is_table(after)
    )
    print(f"An hour: {len(board.writes)} writes, {len(tables)} to the tables, for {open_s:.1f} s")


def _start(folder: Path) -> None:
    """How soon a new recording is listed on the card. Every 64th makes the root folder grow."""
    cards = {"usual": {}, "slowest": {"slow_share": 1}, "500 ms": {"write_ms": (500, 500)}}
    image = _new_card(folder)
    for count in (0, 20, 63):
        while len(image.names()) < count:
            with CardBoard(image.path, {"start_ms": 0, "slow_share": 0}) as board:
                board.run(_MINUTE[:500])
        for name, habits in cards.items():
            copy = image.copy_to(folder / "copy.img")
            with CardBoard(copy.path, habits) as board:
                board.run(_MINUTE[:10_000])
            listing = f"ECG{count + 1:05d}BEA".encode()
            listed_s = next(write.ended_s for write in board.writes if listing in write.content)
            print(f"{count:3} earlier recordings, {name} card: listed after {listed_s:.1f} s")


def _esp32(folder: Path) -> None:
    for driver in ("spi", "builtin"):
        for name, habits in (("usual", {}), ("never slow", {"slow_share": 0})):
            with tempfile.TemporaryDirectory(dir=folder) as own:
                image = _new_card(Path(own))
                settings = {"board": "esp32", "card_driver": driver}
                with CardBoard(
                    image.path, habits, settings=settings, extra_files=esp32_files()
                ) as board:
                    board.run(np.tile(_MINUTE, 5))
                words = read_recording(*image.copy_out(Path(own, "copy"))).words
            print(f"{driver}, {name} card: {np.mean(words == MISSED):.2%} of the ticks missed")


def _week(folder: Path, rate_hz: int) -> None:
    image = _new_card(folder)
    settings = {"board": "esp32", "card_driver": "builtin", "rate_hz": rate_hz}
    files = esp32_files() | {
        "week.py": _WEEK.replace("RATE_HZ", str(rate_hz)),
        "week.json": json.dumps([_MINUTE.tolist(), (_WEEK_S + 2) * rate_hz // 200]),
    }
    clock_us = 1000 * (2**30 - 86_400_000)  # ticks_ms wraps on the second day
    runtime = find_micropython()
    assert runtime, "this needs MicroPython's unix port"
    with CardBoard(None, settings=settings, extra_files=files) as board:
        start = {"now_us": clock_us, "calls": [["insert", str(image.path), {}]]}
        (board.folder / "card.json").write_text(json.dumps(start), encoding="utf-8")
        subprocess.run([*runtime, "week.py"], cwd=board.folder, check=True)
    print(image.complaints() or "fsck.fat finds no fault")
    for path in image.copy_out(folder / "copy"):
        recording = read_recording(path)
        is_equal = np.array_equal(recording.words, np.resize(_MINUTE, len(recording.words)))
        print(
            f"{path.name}: {path.stat().st_size / 1e6:.0f} MB, "
            f"{len(recording.words) / rate_hz / 86_400:.3f} days, {len(recording.gaps)} gaps, "
            f"{recording.damaged_bytes} bytes damaged, {'equal' if is_equal else 'DIFFERENT'}"
        )


def _new_card(folder: Path) -> Image:
    return format_card(folder / "card.img", 4000)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("figure", choices=("cuts", "start", "esp32", "week"))
    parser.add_argument("--rate", type=int, choices=(250, 500), default=250, help="of the week")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if options.figure == "week":
            _week(Path(folder), options.rate)
        else:
            {"cuts": _cuts, "start": _start, "esp32": _esp32}[options.figure](Path(folder))


if __name__ == "__main__":
    main()
