"""The detector's stand-in for an oversampling ADC."""

import numpy as np
import pytest

from beatline.analysis.shannon.resampling import pair_weights, period_means


def means_of(signal, stride, first, stop):
    return period_means(signal, stride, pair_weights(stride), first, stop)


@pytest.mark.parametrize(
    ("fs", "points"), [(10, 1), (128, 1), (250, 1), (360, 2), (512, 4), (977.3, 4), (8000, 32)]
)
def test_a_period_is_the_mean_of_evenly_spread_points(fs, points):
    signal, stride = np.random.default_rng(0).uniform(size=4000), fs / 250
    count = int(3999 / stride) + 1
    places = (np.arange(count)[:, None] + (np.arange(points) + 0.5) / points - 0.5) * stride
    expected = np.interp(places, np.arange(4000), signal).mean(axis=1)
    for first, stop in ((0, count), (count // 3, count // 2)):
        means = means_of(signal, stride, first, stop)
        np.testing.assert_allclose(means, expected[first:stop], atol=5e-4)


def test_samples_at_the_boards_rate_pass_unchanged_and_a_gap_widens_by_one():
    signal = np.arange(10.0) ** 2
    signal[5] = np.nan
    np.testing.assert_array_equal(
        means_of(signal, 1.0, 0, 10), np.where(np.arange(10) == 4, np.nan, signal)
    )
