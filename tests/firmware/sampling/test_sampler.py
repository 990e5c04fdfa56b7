import pytest

from beatline_wire.words import CLIPPED, COUNT_MASK, LEAD_OFF, MISSED

START = """
from beatline_board.sampler import Sampler
sampler = Sampler(Settings(given.get('settings', {})))
sampler.start()
"""
TICK_AFTER_EACH_GAP = f"""{START}
clock.now_us = given.get('start_us', 0)
for gap_us in given['gaps_us']:
    bench.tick(gap_us)
result = drain(sampler.ring), sampler.ring.missed_ticks, sampler.take_worst_jitter_us()
"""
MIDDLE = 0x2000


def test_a_word_is_the_mean_of_sixteen_conversions(on_micropython):
    script = f"""{START}
readings = iter([0x8000] * 12 + [0x8010] * 4)
bench.reading = lambda: next(readings)
bench.tick()
result = drain(sampler.ring), list(readings)
"""
    assert on_micropython(script) == [[MIDDLE + 1], []]


@pytest.mark.parametrize(
    ("board", "reading", "word"),
    [
        ("pico", 0, CLIPPED),
        ("pico", 1986, CLIPPED | 496),  # 100 mV, where a saturated front end may stop
        ("pico", 2600, 650),
        ("pico", 0xFFFF, CLIPPED | COUNT_MASK),
        ("esp32", 142_000, CLIPPED | 554),
        ("esp32", 1_650_000, 6445),
        ("esp32-s3", 3_100_000, CLIPPED | 12109),
        ("esp32-s3", 4_980_000, CLIPPED | COUNT_MASK),  # its calibration can overshoot so far
    ],
)
def test_the_ends_of_the_range_are_flagged(on_micropython, board, reading, word):
    script = f"{START}\nbench.reading = {reading}\nbench.tick()\nresult = drain(sampler.ring)"

    assert on_micropython(script, settings={"board": board}) == [word]


@pytest.mark.parametrize("pin", [14, 15])
def test_a_chattering_lead_off_pin_gives_one_stretch(on_micropython, pin):
    script = f"""{START}
for level in [0, 1, 0, 0, 1] + [0] * 26:
    bench.levels[{pin}] = level
    bench.tick()
result = drain(sampler.ring)
"""
    assert on_micropython(script) == [MIDDLE, *[LEAD_OFF | MIDDLE] * 28, MIDDLE, MIDDLE]


def test_lead_off_pins_can_be_left_out(on_micropython):
    script = f"{START}\nbench.levels[14] = 1\nbench.tick()\nresult = drain(sampler.ring)"

    assert on_micropython(script, settings={"lo_plus_pin": None}) == [MIDDLE]


@pytest.mark.parametrize("start_us", [0, 2**30 - 30_000])
def test_soft_ticks_that_queue_up_in_a_stall_are_missed_not_bunched(on_micropython, start_us):
    # Sixteen periods pass. The eight ticks that fitted MicroPython's queue then run at once.
    gaps_us = [4000, 4000, 64_000, *[100] * 7, 3300, 4000]

    words, missed, _ = on_micropython(TICK_AFTER_EACH_GAP, gaps_us=gaps_us, start_us=start_us)

    assert words == [MIDDLE] * 2 + [MISSED] * 15 + [MIDDLE] * 3
    assert missed == 15


def test_a_late_tick_is_kept_and_its_jitter_reported(on_micropython):
    gaps_us = [4000, 4360, 3640, 4000]

    assert on_micropython(TICK_AFTER_EACH_GAP, gaps_us=gaps_us) == [[MIDDLE] * 4, 0, 360]


@pytest.mark.parametrize("period_us", [1999, 2001])
def test_a_timer_slightly_off_its_rate_loses_no_tick(on_micropython, period_us):
    words, missed, jitter_us = on_micropython(
        TICK_AFTER_EACH_GAP, gaps_us=[period_us] * 2000, settings={"rate_hz": 500}
    )

    assert (len(words), missed, jitter_us) == (2000, 0, 1)


@pytest.mark.parametrize(
    ("board", "refusal", "source", "is_hard"),
    [
        ("pico", "None", "timer -1, hard=True", True),
        ("pico", "TypeError", "pin 22, hard=True", True),
        ("esp32", "ValueError", "timer 0, hard=False", False),
    ],
)
def test_ticks_use_a_hard_interrupt_where_the_port_has_one(
    on_micropython, board, refusal, source, is_hard
):
    script = f"""
bench.hard_timer_error = {refusal}
{START}
result = [bench.tick_source, sampler.front_end.has_hard_ticks]
sampler.stop()
result.append(bench.on_tick)
"""
    assert on_micropython(script, settings={"board": board}) == [source, is_hard, None]
