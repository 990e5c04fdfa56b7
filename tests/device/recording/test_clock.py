import numpy as np
import pytest

from beatline.device.clock import SampleClock


def clock_after(duration_s, drift_ppm, delay_s):
    clock = SampleClock(250, 0, 1000.05)
    for sample in range(20, duration_s * 250, 20):
        time_s = sample / 250 / (1 + drift_ppm * 1e-6)
        clock.observe(sample, 1000 + time_s + delay_s(time_s))
    return clock


@pytest.mark.parametrize("drift_ppm", [-120, 0, 17])
def test_drift_and_time_are_found_under_delays_and_a_long_stall(drift_ppm):
    rng = np.random.default_rng(1)

    def delay_s(time_s):
        return (400 - time_s if 200 < time_s < 400 else 0) + 0.002 + rng.exponential(0.02)

    clock = clock_after(600, drift_ppm, delay_s)
    assert clock.drift_ppm == pytest.approx(drift_ppm, abs=1)
    true_s = 1000 + 500 / (1 + drift_ppm * 1e-6)
    assert clock.time_of(500 * 250) == pytest.approx(true_s + 0.002, abs=0.001)
    assert clock.sample_at(true_s) == pytest.approx(500 * 250, abs=1)


def test_time_follows_a_crystal_that_warms_up():
    """Its drift climbs by 10 ppm in two hours, which leaves any straight line 9 ms off."""
    rng = np.random.default_rng(2)
    clock = clock_after(7200, 0, lambda t: 5e-6 * t**2 / 7200 + rng.exponential(0.005))
    assert clock.time_of(7200 * 250) == pytest.approx(1000 + 7200 + 0.036, abs=0.001)


def test_no_drift_is_claimed_from_a_short_or_unpaced_run():
    assert clock_after(20, 50, lambda _: 0).drift_ppm is None
    assert clock_after(100, 1e6, lambda _: 0).drift_ppm is None
