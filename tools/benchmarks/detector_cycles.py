"""What the detector costs on an emulated RP2040: `python -m tools.benchmarks.detector_cycles`.

The same source runs as viper and, with its decorators removed, as bytecode.
"""

import argparse
import re
import tempfile
from bisect import bisect_right
from collections import Counter
from pathlib import Path

import numpy as np

from beatline.device.firmware_files import firmware_sources
from beatline.device.flashing.compiler import compile_module
from beatline.device.flashing.files import BoardFiles
from beatline.device.flashing.repl import Repl, open_repl
from beatline.progress import no_progress
from beatline.synthetic import synthesize
from tools.emulator.chip import CLOCK_HZ, PROBE_EVERY_NS
from tools.emulator.pico import EmulatedPico
from tools.emulator.signals import as_adc_codes

_DURATION_S = 20
_MAIN_LOOP_PERIOD_MS = 40
_NEEDED = ("beatline_board/__init__", "beatline_board/detector/", "beatline_wire/")

# Reading the clock takes time too, so that time is subtracted from each block's figure.
_MEASURE = """
import builtins, time
from array import array
builtins.ptr8 = builtins.ptr16 = builtins.ptr32 = lambda value: value
from beatline_board.detector import Detector
with open('words', 'rb') as file:
    words = memoryview(array('H', file.read()))
def measure(rate_hz, block):
    detector = Detector(rate_hz)
    chunk = array('H', bytes(2 * block))
    view = memoryview(chunk)
    beats = samples = total_us = worst_us = 0
    for start in range(0, len(words) - block + 1, block):
        view[:] = words[start : start + block]
        before = time.ticks_us()
        between = time.ticks_us()
        beats += detector.process(chunk, block)
        after = time.ticks_us()
        spent_us = time.ticks_diff(after, between) - time.ticks_diff(between, before)
        total_us += spent_us
        worst_us = max(worst_us, spent_us)
        samples += block
    return total_us / samples, worst_us, beats, len(bytes(detector.state))
"""


# The fourth word of a function object points to its code.
_LOCATE = """
import machine, sys
starts = {}
for module in list(sys.modules):
    if module.startswith('beatline_board.detector.'):
        for name, member in sys.modules[module].__dict__.items():
            for name, value in member.__dict__.items() if member is Detector else [(name, member)]:
                if type(value).__name__ == 'function':
                    starts[machine.mem32[id(value) + 12]] = name
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rate", type=int, choices=(250, 500), default=250)
    parser.add_argument("--viper-only", action="store_true", help="skip the slow bytecode run")
    parser.add_argument("--profile", action="store_true", help="show the time in each function")
    parser.add_argument(
        "--noise-mv", type=float, default=0.03, help="more noise runs the classifier more often"
    )
    options = parser.parse_args()
    ecg = synthesize(_DURATION_S, options.rate, noise_mv=options.noise_mv)
    words = 4 * np.array(as_adc_codes(ecg.signal), dtype="<u2")

    print(f"{_DURATION_S} s of synthetic ECG at {options.rate} Hz, {len(ecg.peak_s['R'])} beats")
    print("code      block  us/sample  cycles/sample  worst block us  beats  state bytes")
    with EmulatedPico() as pico, open_repl(pico.port) as repl:
        pico.set_speed(100)
        repl.write_file("words", words.tobytes())
        live_block = options.rate * _MAIN_LOOP_PERIOD_MS // 1000
        _report(repl, "viper", options.rate, (live_block, 64))
        if options.profile:
            _profile(pico, repl, f"measure({options.rate}, {live_block})", len(words))
        if not options.viper_only:
            _report(repl, "bytecode", options.rate, (live_block,))


def _report(repl: Repl, code: str, rate_hz: int, blocks: tuple[int, ...]) -> None:
    repl.clear_memory()
    BoardFiles(repl).mirror_packages(_compile_detector(code == "viper"), no_progress)
    repl.run(_MEASURE)
    for block in blocks:
        repl.run(f"figures = measure({rate_hz}, {block})", timeout_s=600)
        sample_us, worst_us, beats, state_bytes = repl.evaluate("figures")
        cycles = sample_us * CLOCK_HZ / 1e6
        print(
            f"{code:<9} {block:5} {sample_us:10.1f} {cycles:14.0f} "
            f"{worst_us:15} {beats:6} {state_bytes:12}"
        )


def _profile(pico: EmulatedPico, repl: Repl, code: str, samples: int) -> None:
    """The time inside each viper function, without MicroPython's own calls and look-ups."""
    repl.run(_LOCATE)
    names = repl.evaluate("starts")
    starts = sorted(names)
    hits: Counter[str] = Counter()
    for address, count in pico.profile(lambda: repl.run(code, timeout_s=600)).items():
        if address >= starts[0]:
            hits[names[starts[bisect_right(starts, address) - 1]]] += count
    for name, count in hits.most_common():
        print(f"  {name:<16}{count * PROBE_EVERY_NS / 1000 / samples:8.2f}")


def _compile_detector(as_viper: bool) -> dict[str, bytes]:
    modules = {}
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "module.py"
        for path, source in firmware_sources().items():
            if path.startswith(_NEEDED):
                text = source.read_text(encoding="utf-8")
                if not as_viper:
                    text = re.sub(r"@micropython\.viper", "", text)
                copy.write_text(text, encoding="utf-8")
                modules[path.removesuffix("py") + "mpy"] = compile_module(copy, path, "armv6m")
    return modules


if __name__ == "__main__":
    main()
