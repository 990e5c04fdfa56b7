"""Asks the waveform whether sampling was as uneven as its stamps say.

If it was, a beat spans fewer rows wherever the stamps step slowly. If only the stamps are uneven,
the rows in a beat have nothing to do with them.
"""

import numpy as np

from beatline.ecg import Indices, Signal
from beatline.errors import InputError

_LAGS = (1, 4, 16)  # beats
_FEWEST_BEATS = 8
_LARGEST_CHANGE = 0.4  # a larger one is an early or a missed beat
_SURE = 3  # standard errors


def was_sampled_unevenly(
    values: Signal, fs: float, warp: tuple[Signal, Signal], gap_rows: Indices
) -> bool | None:
    """None if the waveform cannot tell. `warp` is some rows, and where the stamps put them."""
    from beatline.analysis.shannon.any_signal import detect_beats

    try:
        beats = detect_beats(values, fs)
    except InputError:
        return None
    rows, by_stamps = np.diff(beats), np.diff(np.interp(beats, *warp))
    is_whole = (np.diff(np.searchsorted(gap_rows, beats)) == 0) & (by_stamps > 0) & (rows > 0)
    lengths, stretch = np.log(rows[is_whole]), np.log(by_stamps[is_whole] / rows[is_whole])
    fits = [_fit(stretch, lengths, lag) for lag in _LAGS if len(lengths) >= _FEWEST_BEATS + lag]
    error, share = min(fits, default=(np.inf, 0.0))
    if max(share, 1 - share) < _SURE * error:
        return None
    return share > 0.5


def _fit(stretch: Signal, lengths: Signal, lag: int) -> tuple[float, float]:
    """The standard error, and the share of each change in `stretch` that `lengths` makes up for."""
    cause, effect = stretch[lag:] - stretch[:-lag], lengths[:-lag] - lengths[lag:]
    is_plain = np.abs(effect - cause / 2) < _LARGEST_CHANGE
    cause, effect = cause[is_plain], effect[is_plain]
    if len(cause) < _FEWEST_BEATS or not cause.any():
        return np.inf, 0.0
    share = float(cause @ effect / (cause @ cause))
    return float(np.std(effect - share * cause) * np.sqrt(lag / (cause @ cause))), share
