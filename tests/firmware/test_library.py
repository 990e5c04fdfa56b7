"""The library, as a program with a loop of its own uses it."""

import numpy as np
import pytest

from beatline.analysis.shannon import Detector
from beatline.synthetic import synthesize
from tests.support.stand_in_chip import RUNTIMES, run_on_chip

FEED = """
from beatline_board.monitor import Monitor
monitor, readings, size = Monitor(*given['options']), given['readings'], given['block']
beats = [b for at in range(0, len(readings), size) for b in monitor.feed(readings[at : at + size])]
result = {
    'beats': [(beat.time_ms, beat.interval_ms, beat.heart_rate_bpm) for beat in beats],
    'now': (monitor.time_ms, monitor.heart_rate_bpm),
    'quality': (monitor.quality.has_contact, monitor.quality.is_usable),
}
"""


def feed(readings, *options, block=25, runtime="micropython"):
    return run_on_chip(
        FEED, runtime, given={"options": options, "readings": readings, "block": block}
    )


def as_readings(signal_mv, full_scale=65535):
    return np.rint(full_scale * (0.5 + signal_mv / 3)).astype(int).tolist()


@pytest.mark.parametrize("runtime", RUNTIMES)
@pytest.mark.parametrize("block", [1, 250, 5000])
def test_any_block_size_gives_the_twins_beats(runtime, block):
    readings = as_readings(synthesize(12).signal)
    expected_ms = 4 * Detector(250).process((np.array(readings) >> 2).astype(np.uint16))

    times_ms, intervals_ms, _ = zip(
        *feed(readings, block=block, runtime=runtime)["beats"], strict=True
    )

    assert list(times_ms) == expected_ms.tolist()
    assert list(intervals_ms) == [None, *np.diff(expected_ms)]


@pytest.mark.parametrize(("rate_hz", "full_scale"), [(250, 1023), (500, 4095), (250, 3_300_000)])
def test_any_adc_gives_the_beats_the_rate_and_the_quality(rate_hz, full_scale):
    ecg = synthesize(20, rate_hz, heart_rate_bpm=80)
    result = feed(as_readings(ecg.signal, full_scale), rate_hz, full_scale)
    r_ms = 1000 * ecg.peak_s["R"]
    assert [beat[0] for beat in result["beats"]] == pytest.approx(r_ms[r_ms < 19_680], abs=6)
    assert result["now"] == [20_000, pytest.approx(80, abs=2)]
    assert result["quality"] == [True, True]


def test_no_interval_spans_a_lead_off_and_no_rate_outlasts_one():
    readings = as_readings(synthesize(20).signal)
    readings[2000:2300] = [None] * 300
    result = feed(readings + [None] * 500)
    assert next(beat for beat in result["beats"] if beat[0] > 8000)[1] is None
    assert (result["now"][1], result["quality"]) == (None, [False, False])


def test_noise_is_not_usable():
    noise = as_readings(np.random.default_rng(0).normal(0, 0.1, 2000))
    assert feed(noise)["quality"] == [True, False]


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        ("Monitor(360)", "ValueError: rate_hz must be 250 or 500"),
        ("Monitor(250, 16)", "ValueError: full_scale must be"),
        ("monitor.feed([5] * 100 + [4096])", "ValueError: a reading of 4096 is outside 0 to 4095"),
        ("monitor.feed([-1])", "ValueError: a reading of -1"),
        ("monitor.feed([1.65])", "TypeError: a reading must be an int"),
        ("monitor.feed(2048)", "TypeError: feed takes a list"),
        ("monitor.feed(bytes(8))", "TypeError: feed takes a list"),
    ],
)
def test_what_it_cannot_take_is_refused_whole(call, complaint):
    script = f"""
        from beatline_board.monitor import Monitor
        monitor = Monitor(250, 4095)
        try:
            {call}
        except Exception as error:
            result = type(error).__name__ + ': ' + str(error), monitor.time_ms
    """
    message, time_ms = run_on_chip(script)
    assert (message[: len(complaint)], time_ms) == (complaint, 0)
