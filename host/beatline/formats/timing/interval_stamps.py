"""Finds the gaps in a list of RR intervals, from its time stamps and its lost entries."""

import numpy as np
import pandas as pd

from beatline.ecg import Caveat, IntervalList, Signal
from beatline.errors import InputError
from beatline.formats.timing.lateness import drift, lasting_delays
from beatline.plain_text import plain_number

_NO_VALUE = 0xFFFF
_LONGEST_RR_MS = 86_400_000  # between two beats of a list, a break may pass for an interval
_REACH = 300  # with one beat to each packet a second, the delay changes only slowly
_LEAST_LOSS = 0.55  # of the usual interval
_SET_BACK_S = 2.0
_LONGEST_GAP_S = 30 * 86_400.0
_BLUETOOTH_MS = 1000 / 1024
_FEWEST_FOR_UNIT = 200
_HARMLESS_S, _HARMLESS_SHARE = 3.0, 0.01


def place_intervals(
    rr_ms: Signal, stamps_s: Signal | None = None, first_beat_s: float = 0.0
) -> IntervalList:
    """The intervals that are known, with the time lost before each.

    Args:
        rr_ms: An entry that is not a positive number stands for an interval that was lost.
        stamps_s: When each interval began, ended or arrived, on any clock.
        first_beat_s: When the first known interval began.
    """
    known = np.flatnonzero((rr_ms > 0) & (rr_ms < _LONGEST_RR_MS) & (rr_ms != _NO_VALUE))
    if not len(known):
        raise InputError("It holds no RR intervals. Record again, with the strap in contact.")
    listed = IntervalList(rr_ms[known])
    if stamps_s is not None and np.ptp(stamps_s[known]) > listed.rr_ms[1:].sum() / 2000:
        listed = _by_stamps(listed.rr_ms, np.diff(stamps_s[known]))
    else:
        listed = _by_lost_entries(listed.rr_ms, np.diff(known) - 1)
    assert listed.gaps_s is not None
    wait_s = first_beat_s if 0 < first_beat_s < _LONGEST_GAP_S else 0.0
    return listed._replace(gaps_s=np.append(wait_s, listed.gaps_s))


def _by_lost_entries(rr_ms: Signal, lost: np.ndarray) -> IntervalList:
    remark = Caveat(
        f"{lost.sum():,} row(s) hold no interval. Each was taken for a gap as long as the "
        "intervals around it, so later times may be off."
    )
    gaps_s = lost * _usual_s(rr_ms)[1:]
    return IntervalList(rr_ms, assumptions=(remark,) * bool(lost.any()), gaps_s=gaps_s)


def _by_stamps(rr_ms: Signal, steps_s: Signal) -> IntervalList:
    remarks: list[str] = []
    # A stamp may belong to either end of its interval.
    own = min(slice(1, None), slice(-1), key=lambda s: np.median(np.abs(steps_s - rr_ms[s] / 1000)))
    is_break = _mend_jumps(steps_s, rr_ms[own] / 1000)
    clock_ratio = 1 + drift(steps_s - rr_ms[own] / 1000, rr_ms[own] / 1000, _REACH)
    if len(rr_ms) >= _FEWEST_FOR_UNIT and abs(clock_ratio - _BLUETOOTH_MS) < 0.005:
        rr_ms = rr_ms * _BLUETOOTH_MS
        remarks.append(Caveat("By their times, the intervals are in 1/1024 s, and were converted."))
    spans_s, usual_s = rr_ms[own] / 1000, _usual_s(rr_ms)[1:]
    gaps_s = lasting_delays(steps_s - spans_s, _LEAST_LOSS * usual_s, _REACH)
    unexplained_s = _change(np.cumsum(steps_s - spans_s - gaps_s))
    if abs(unexplained_s) > max(_HARMLESS_S, _HARMLESS_SHARE * spans_s.sum()):
        less, fault = ("less", "missing") if unexplained_s > 0 else ("more", "repeated")
        remarks.append(
            Caveat(
                f"The intervals add up to {plain_number(abs(unexplained_s))} s {less} than their "
                f"times say. Some may be {fault}, which changes HRV. Check that it lists each "
                "beat once."
            )
        )
    if is_break.any():
        remarks.append(
            Caveat(
                f"The times jump in {is_break.sum():,} place(s). How much time passed there is "
                "unknown, and a gap of one interval stands for it."
            )
        )
    return IntervalList(rr_ms, None, tuple(remarks), np.where(is_break, usual_s, gaps_s))


def _mend_jumps(steps_s: Signal, spans_s: Signal) -> np.ndarray:
    """Mend wild stamps and changes of the clock, in place. Returns where the clock changed."""
    is_break = (steps_s < -_SET_BACK_S) | (steps_s > _LONGEST_GAP_S)
    for at in np.flatnonzero(steps_s < -_SET_BACK_S):
        for pair in (slice(max(at - 1, 0), at + 1), slice(at, at + 2)):
            if abs((steps_s[pair] - spans_s[pair]).sum()) < _SET_BACK_S:
                steps_s[pair], is_break[pair] = spans_s[pair], False
                break
    steps_s[is_break] = spans_s[is_break]
    return is_break


def _usual_s(rr_ms: Signal) -> Signal:
    return pd.Series(rr_ms / 1000).rolling(11, center=True, min_periods=1).median().to_numpy()


def _change(lateness_s: Signal) -> float:
    """How much the least delay changes from the start to the end."""
    count = min(_REACH, len(lateness_s) // 8 + 1)
    return float(lateness_s[-count:].min() - lateness_s[:count].min())
