"""The firmware's detector against the reference vectors and the host's twin."""

import numpy as np
import pytest
import wfdb

from beatline.analysis.shannon import Detector
from beatline.analysis.shannon.any_signal import digitize
from beatline.synthetic import synthesize
from tests.support.detector_vectors import VECTORS
from tests.support.stand_in_chip import RUNTIMES, run_on_chip

EVERY_STAGE = """
from array import array
from beatline_board.detector import Detector, classifier, method, tracing

detector = Detector(given["rate_hz"])
size = given["rate_hz"] // 250
result = {name: [] for name in given["stages"]}
for start in range(0, len(given["words"]), size):
    detector.activations[-1] = 0xFFFF
    for beat in range(detector.process(array("H", given["words"][start : start + size]), size)):
        result["beats"].append(start + size - 1 - detector.beat_ages[beat])
    newest = (detector.trace_slots[tracing.HEAD] - 1) % 256
    result["trace"].append(detector.trace[newest])
    result["band_pass"].append(detector.method_slots[method.OUT_1] - 0x8000)
    result["band_log"].append(detector.band[newest])
    result["envelope"].append(detector.method_slots[method.ENVELOPE])
    if detector.activations[-1] != 0xFFFF:
        result["features"].append(list(detector.activations[: classifier.LAYER_SIZES[0]]))
        result["scores"].append(detector.activations[-1] - 512)
result["final_state"] = list(detector.state)
"""

IN_BLOCKS = """
from array import array
from beatline_board.detector import Detector

detector = Detector(given["rate_hz"])
beats, done = [], 0
while done < len(given["words"]):
    size = given["sizes"][done % len(given["sizes"])]
    block = array("H", given["words"][done : done + size])
    done += len(block)
    beats += [done - 1 - detector.beat_ages[n] for n in range(detector.process(block, len(block)))]
result = [beats, list(detector.state)]
"""


def assert_equals_twin(words, rate_hz, runtime):
    sizes = [64, 1, 64, *np.random.default_rng(0).integers(1, 65, 98).tolist()]
    given = {"rate_hz": rate_hz, "words": words.tolist(), "sizes": sizes}
    beats, state = run_on_chip(IN_BLOCKS, runtime, given=given)
    twin = Detector(rate_hz)
    assert beats == twin.process(words).tolist()
    assert state == twin.state.tolist()
    return beats


@pytest.mark.parametrize("runtime", RUNTIMES)
@pytest.mark.parametrize("name", VECTORS)
def test_every_stage_matches_the_vectors(name, runtime):
    expected = dict(VECTORS[name])
    given = {"rate_hz": expected.pop("rate_hz"), "words": expected.pop("words")}
    found = run_on_chip(EVERY_STAGE, runtime, given={**given, "stages": list(expected)})
    for stage, values in expected.items():
        assert found[stage] == values, stage


@pytest.mark.parametrize("runtime", RUNTIMES)
@pytest.mark.parametrize("rate_hz", [250, 500])
def test_full_scale_input_in_any_blocks_equals_the_twin(rate_hz, runtime):
    """On CPython a value that left its 16-bit slot would also raise."""
    rng = np.random.default_rng(rate_hz)
    squares = [np.arange(600) // half % 2 * 0x3FFF for half in (1, 2, 4, 5, 9, 14, 28, 150)]
    any_words = np.repeat(rng.integers(0, 1 << 16, 1500), rng.integers(1, 15, 1500))
    ecg = digitize(synthesize(20, heart_rate_bpm=240).signal, 250, qrs_step_counts=6000)
    words = np.concatenate([*squares, any_words, np.repeat(ecg, rate_hz // 250), [5]])
    assert len(assert_equals_twin(words.astype(np.uint16), rate_hz, runtime)) > 60


@pytest.mark.parametrize("record", ["mitdb/203", "nstdb/119e00"])
def test_a_hard_real_record_equals_the_twin(data, record):
    samples, header = wfdb.rdsamp(str(data / record), sampfrom=100_000, sampto=280_000)
    words = digitize(samples[:, 0].copy(), header["fs"])
    assert len(assert_equals_twin(words, 250, "micropython")) > 500


def test_detecting_allocates_nothing():
    code = """
import micropython
from array import array
from beatline_board.detector import Detector

def run(detector, blocks):
    beats = 0
    micropython.heap_lock()
    for block in blocks:
        beats += detector.process(block, 50)
    micropython.heap_unlock()
    return beats

result = run(Detector(250), [array("H", given[at : at + 50]) for at in range(0, len(given), 50)])
"""
    vector = VECTORS["rough"]
    assert run_on_chip(code, "micropython", given=vector["words"]) == len(vector["beats"])


@pytest.mark.parametrize("runtime", RUNTIMES)
def test_the_boot_test_passes_and_notices_a_wrong_coefficient(runtime):
    code = """
from beatline_board.detector import known_answer, method
result = [known_answer.passes()]
method._COEFFICIENTS[5] += 1
result.append(known_answer.passes())
"""
    assert run_on_chip(code, runtime) == [True, False]


def test_the_state_fits_in_4_kb():
    assert 2 * len(VECTORS["calm"]["final_state"]) <= 4096


def test_detecting_puts_no_call_frame_on_the_heap():
    """A locked heap hides the frames of large functions, which then go on the stack instead."""
    code = """
import micropython
from array import array
from beatline_board.detector import Detector

def run(detector, blocks):
    before = micropython.mem_total()
    for block in blocks:
        detector.process(block, 50)
    return micropython.mem_total() - before

result = run(Detector(250), [array("H", given[at : at + 50]) for at in range(0, len(given), 50)])
"""
    assert run_on_chip(code, "micropython", given=VECTORS["rough"]["words"]) == 0
