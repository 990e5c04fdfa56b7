import numpy as np
import pytest

from beatline.synthetic import synthesize
from beatline_wire.quality import Verdict
from tests.support.quality_vectors import CIRCULAR, MEASURE, assert_agrees_with_ulab
from tests.support.stand_in_chip import RUNTIMES, run_on_chip
from tools.quality import reference

MEASURE_ALL = f"{MEASURE}\nresult = [measure(counts) for counts in given]"


@pytest.mark.parametrize("runtime", RUNTIMES)
def test_the_integers_agree_with_ulabs_vectors(runtime):
    assert_agrees_with_ulab(run_on_chip(MEASURE_ALL, runtime, given=CIRCULAR))


def test_slow_waves_and_pure_mains_give_no_share_over_100_percent_and_no_error():
    rng, time = np.random.default_rng(0), np.arange(256) / 256
    windows = [
        8192 + rng.uniform(0, 8000) * np.sin(2 * np.pi * (cycles * time + rng.random()))
        for cycles in [*rng.uniform(0, 2, 100), *[1] * 50, *rng.uniform(48, 64, 50)]
    ]
    figures = np.array(run_on_chip(MEASURE_ALL, given=np.array(windows, int).tolist()))
    assert figures[:, :2].max() <= 1000
    assert figures[:, 3].max() < 400


@pytest.mark.parametrize(
    ("signal", "is_usable"),
    [
        ({"heart_rate_bpm": 30}, True),  # though every other window has no beat
        ({"heart_rate_bpm": 200}, True),
        ({"mains_mv": 0.1}, True),
        ({"mains_mv": 0.3}, False),  # though its kurtosis is still 5
        ({"noise_mv": 0.6}, False),
    ],
)
def test_the_verdict_is_steady(signal, is_usable):
    windows = synthesize(41, **signal).signal[: 40 * 256].reshape(40, 256)
    verdict = Verdict()
    verdicts = [
        verdict.add(mains_50, mains_60, kurtosis)
        for mains_50, mains_60, _, kurtosis in reference.measure(windows, 250).astype(int)
    ]
    assert set(verdicts[3:]) == {is_usable}
