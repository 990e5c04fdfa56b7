"""How each beat's timing compares with the rhythm around it. In the features, ratios are logs."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from beatline.analysis.signal.neighbours import Neighbours, known_medians, known_quantiles, lagged
from beatline.ecg import Signal

PREMATURE = 0.82  # of the usual interval
LATE = 1.5

_NEARBY = (11, 15.0)  # beats, and seconds

Columns = dict[str, np.ndarray]

_LEAST_SCATTER = 0.008  # what the sampling alone causes
_NEAR, _WIDER, _WIDEST = (11, 8.0), (31, 20.0), (61, 30.0)  # beats, and seconds
_RUN_BEATS, _RUN_S = 128, 44.0
_BESIDE = 5  # the intervals that say what the rhythm was before a beat, and is after it
_USUAL_RR_MS = (600, 1500)  # that a faster heart is faster still says nothing of its beats
_DOUBLE = 0.1  # how near to twice its neighbours an interval with a missing beat is
_LEAST_EARLINESS, _LEAST_STEP = 0.05, 0.15


def relative_rr(r_s: Signal, rr_ms: Signal) -> Signal:
    """Each interval as a share of the usual one.

    That is the local median of pairs' means, in which a short and a long interval cancel.
    """
    pairs_ms = (rr_ms + np.append(np.nan, rr_ms)[:-1]) / 2
    return rr_ms / Neighbours(r_s, *_NEARBY).median(pairs_ms)


def with_previous(flags: np.ndarray) -> np.ndarray:
    """Which intervals have a flagged beat at both ends."""
    return flags & np.append(False, flags)[:-1]


def timing_features(r_s: Signal, rr_ms: Signal) -> Columns:
    """How early, late or unsteady each beat is, and whether it lies in a run."""
    near, wider, widest = (Neighbours(r_s, *size) for size in (_NEAR, _WIDER, _WIDEST))

    def last(values: Signal, lag: int = 1) -> Signal:
        return lagged(values, r_s, lag)

    clipped_ms = rr_ms.clip(150, 3000)
    rr, pairs = np.log(clipped_ms), np.log((clipped_ms + last(clipped_ms)) / 2)
    usual = near.median(pairs)
    usual = np.where(np.isnan(usual), rr, usual)
    change = rr - last(rr)
    calm_scatter, scatter = known_quantiles(widest.of(np.abs(change)), [0.25, 0.5]) + _LEAST_SCATTER
    short, middle, long = known_quantiles(widest.of(rr), [0.15, 0.5, 0.85])
    # A beat that was missed or dropped begins no run.
    is_double = np.abs(np.array([change, rr - last(rr, -1)]) - np.log(2)).max(axis=0) < _DOUBLE
    single = rr - np.log(2) * is_double
    earlier, later = _following(-r_s[::-1], single[::-1])[:, ::-1], _following(r_s, single)
    before, after = (known_medians(side[1 : _BESIDE + 1].T) for side in (earlier, later))
    return {
        "usual_rr": usual.clip(*np.log(_USUAL_RR_MS)),
        **{f"rr_{lag}": last(rr, lag) - usual for lag in (-3, -2, -1, 0, 1, 2, 3)},
        "to_last": change,
        "to_next": -last(change, -1),
        "to_before": rr - before,
        "to_after": rr - after,
        "with_next_to_before": last(pairs, -1) - before,
        "to_wider": rr - middle,
        "to_long": rr - long,
        "to_short": rr - short,
        "drop_in_scatters": np.arcsinh(change / scatter),
        "rebound_in_scatters": np.arcsinh(last(change, -1) / scatter),
        "early_in_calm_scatters": np.arcsinh((rr - before) / calm_scatter),
        "scatter": np.log(scatter),
        "calm_scatter": np.log(calm_scatter),
        "near_scatter": np.log(near.median(np.abs(change)) + _LEAST_SCATTER),
        "scatter_by_twos": np.log(wider.median(np.abs(rr - last(rr, 2))) + _LEAST_SCATTER),
        "smoothness": wider.mean(np.sign(change * last(change))),
        **_run_edge("onset", earlier),
        **_run_edge("end", later),
    }


def could_be_early(timing: Columns) -> np.ndarray:
    """Which beats come early, or lie in a run that began or ended at once.

    The others are not supraventricular at any rate, since a gradual rise is the sinus node's.
    """
    is_early = (
        np.fmin.reduce([timing[name] for name in ("to_last", "to_next", "to_before")])
        < -_LEAST_EARLINESS
    )
    return is_early | (np.fmax(timing["onset_step"], timing["end_step"]) > _LEAST_STEP)


def _following(r_s: Signal, rr: Signal) -> np.ndarray:
    """A column for each beat: its own interval, then those after it."""
    counts = np.searchsorted(r_s, r_s + _RUN_S) - np.arange(len(r_s))
    lags = np.arange(min(counts.max(initial=0), _RUN_BEATS) + _BESIDE + 1)[: _RUN_BEATS + 2, None]
    shifted = sliding_window_view(np.pad(rr.astype(np.float32), (0, len(lags) - 1)), len(r_s))
    return np.where(lags < counts, shifted, np.float32(np.nan))


def _run_edge(name: str, beside: np.ndarray) -> Columns:
    """The largest step from a run of intervals that holds the beat to the longer ones beyond it.

    A rate that changed gradually has no such step. The pause after an early beat makes one too, so
    the step is also taken to the mean of the two intervals beyond, and to the shorter of them.
    """
    longest = np.fmax.accumulate(beside[:-2])
    first = beside[1:-1] - longest
    shorter = np.minimum(first, beside[2:] - longest)
    to_pair = 0.6 * first + 0.4 * shorter
    to_pair[np.isnan(to_pair)] = -1
    step = to_pair.max(axis=0)
    return {
        f"{name}_step": np.fmax.reduce(first).clip(0),
        f"{name}_step_to_pair": step.clip(0),
        f"{name}_lasting_step": np.fmax.reduce(shorter).clip(0),
        f"{name}_beats": np.log1p(to_pair.argmax(axis=0)) * step.clip(0, 0.3),
    }
