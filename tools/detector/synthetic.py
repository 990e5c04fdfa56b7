"""Synthetic ECG with beats of any width and height, in rhythms that change abruptly."""

from typing import NamedTuple

import numpy as np

from beatline.analysis.shannon.slots import RATE_HZ
from beatline.ecg import Signal
from beatline.training.augment.distributions import log_uniform
from tools.detector.segment import Rng, Segment

_DURATION_S = 90
_AROUND_S = np.arange(-0.4, 0.8, 1 / RATE_HZ)
_WIDE_S = 0.115


class _Lobe(NamedTuple):
    """Two halves of Gaussians. Times are from R, and at 60 bpm for P and T."""

    at_s: float
    rise_sigma_s: float
    fall_sigma_s: float
    height: float

    def drawn(self, time_s: Signal, stretch: float = 1.0) -> Signal:
        after_s = time_s / stretch - self.at_s
        sigma_s = np.where(after_s < 0, self.rise_sigma_s, self.fall_sigma_s)
        return self.height * np.exp(-0.5 * (after_s / sigma_s) ** 2)


class _BeatShape(NamedTuple):
    width_s: float
    qrs: list[_Lobe]
    p: _Lobe
    t: _Lobe

    @property
    def shortest_rr_s(self) -> float:
        """The RR interval below which its waves would merge into a flutter, which has no beats."""
        return max(
            0.23, 1.55 * self.width_s, 0.45 * (abs(self.t.height / self.qrs[0].height) > 0.8)
        )


def varied_ecg(rng: Rng) -> Segment:
    """A usual beat, and now and then another: alone, alternating, or in runs at its own rate."""
    usual = _random_beat(rng, _width_s(rng, share_wide=0.4), 1.0)
    other = _random_beat(rng, _width_s(rng, share_wide=0.6), log_uniform(0.45, 3, rng))
    other = other._replace(
        p=other.p._replace(height=0), t=_limited_t_wave(other.t, other.qrs[0].height)
    )
    beats: list[tuple[float, _BeatShape]] = [(rng.uniform(0.1, 1), usual)]
    ectopic_share, coupling = rng.choice([0, 0, 0.1, 0.3, 1]), rng.uniform(0.45, 0.95)
    while beats[-1][0] < _DURATION_S:
        beat = other if len(beats) > 1 and rng.random() < 0.4 else usual
        rate_bpm = log_uniform(90, 250, rng) if rng.random() < 0.3 else log_uniform(32, 130, rng)
        rr_s, unevenness = max(60 / rate_bpm, beat.shortest_rr_s), rng.choice([0.004, 0.03, 0.15])
        for _ in range(round(log_uniform(3, 30, rng) / rr_s)):
            interval_s = max(rr_s * np.exp(rng.normal(0, unevenness)), beat.shortest_rr_s)
            if beat is usual and rr_s > 0.55 and rng.random() < ectopic_share:
                _append_beat(beats, other, coupling * interval_s, rr_s)
                interval_s *= rng.choice([1, 2 - coupling])
            _append_beat(beats, beat, interval_s, rr_s)
    return _drawn(beats, rng)


def steady_wide_ecg(rng: Rng) -> Segment:
    beat = _random_beat(rng, _width_s(rng, share_wide=1), 1.0)
    beat = beat._replace(p=beat.p._replace(height=0))
    return _drawn([(time_s, beat) for time_s in np.arange(0.5, 12, rng.uniform(0.6, 1))], rng)


def _append_beat(
    beats: list[tuple[float, _BeatShape]], beat: _BeatShape, interval_s: float, rr_s: float
) -> None:
    """Add a beat. One of another kind waits until the last T wave has passed its peak."""
    last_s, last = beats[-1]
    if beat is not last:
        interval_s = max(interval_s, last.t.at_s * _stretch(rr_s) + 0.05 + beat.width_s / 3, 0.33)
    beats.append((last_s + interval_s, beat))


def _width_s(rng: Rng, share_wide: float) -> float:
    return rng.uniform(*((_WIDE_S, 0.25) if rng.random() < share_wide else (0.036, _WIDE_S)))


def _random_beat(rng: Rng, width_s: float, size: float) -> _BeatShape:
    height, sigma_s = size * rng.choice([1, -1]), width_s / 5
    skew = 1.0 if rng.random() < 0.4 else log_uniform(0.7, 1.4, rng)
    qrs = [_Lobe(0, sigma_s * skew, sigma_s / skew, height)]
    if rng.random() < 0.55:
        sigma_s *= rng.uniform(0.55, 0.8)
        qrs = [_Lobe(0, sigma_s * skew, sigma_s / skew, height)]
        for side, deepest in ((-1, 0.4), (1, 1.0)):
            share = rng.uniform(-deepest, 0.8 if rng.random() < 0.2 else 0)
            qrs.append(_Lobe(side * 2.6 * sigma_s, 0.8 * sigma_s, 0.8 * sigma_s, share * height))

    p_sigma_s = rng.uniform(0.016, 0.028)
    p_at_s = -rng.uniform(0.11, 0.21) - max(0, width_s / 2 - 0.03)
    p = _Lobe(
        p_at_s, p_sigma_s, p_sigma_s, size * rng.choice([1, -1]) * log_uniform(0.02, 0.25, rng)
    )
    t_sigma_s = rng.uniform(max(0.03, width_s / 5), 0.065)
    t_share = rng.uniform(-0.65, 0.25 if width_s > _WIDE_S else 0.65)
    if width_s < _WIDE_S and rng.random() < 0.45:
        t_share = rng.choice([1, 1, -1]) * rng.uniform(0.7, 2.4)
    t_at_s = rng.uniform(0.22, 0.34) + max(0, width_s - _WIDE_S) / 3
    t = _Lobe(t_at_s, t_sigma_s * rng.choice([1, 1.4]), t_sigma_s, t_share * height)
    return _BeatShape(width_s, qrs, p, t)


def _limited_t_wave(t: _Lobe, qrs_height: float) -> _Lobe:
    return t._replace(
        height=float(np.clip(t.height, -0.7 * abs(qrs_height), 0.7 * abs(qrs_height)))
    )


def _stretch(rr_s: float) -> float:
    return float(np.sqrt(min(rr_s, 1.4)))


def _drawn(beats: list[tuple[float, _BeatShape]], rng: Rng) -> Segment:
    times_s = np.array([time_s for time_s, _ in beats])
    signal = log_uniform(0.0005, 0.025, rng) * rng.standard_normal(
        round((beats[-1][0] + 1) * RATE_HZ)
    )
    # P and T follow the rate, or not, or barely fit before the next beat.
    follows = rng.choice([1.0, 1.0, 0.3])
    rr_s = np.diff(times_s, append=2 * times_s[-1] - times_s[-2])
    for (time_s, beat), before_s, after_s in zip(beats, np.roll(rr_s, 1), rr_s, strict=True):
        at = np.rint((time_s + _AROUND_S) * RATE_HZ).astype(int)
        at = at[(at >= 0) & (at < len(signal))]
        around_s = at / RATE_HZ - time_s
        stretch = min(_stretch((before_s + after_s) / 2) ** follows, 0.85 * after_s / beat.t.at_s)
        signal[at] += sum(lobe.drawn(around_s) for lobe in beat.qrs)
        signal[at] += beat.p.drawn(around_s, min(stretch, 1)) + beat.t.drawn(around_s, stretch)
    return Segment(signal, np.rint(times_s * RATE_HZ).astype(np.int64), np.zeros(len(signal), bool))
