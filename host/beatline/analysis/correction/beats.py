"""Adds, deletes and moves beats."""

import numpy as np

from beatline.analysis.correction.amplitudes import Row
from beatline.analysis.correction.waves import LONGEST_P_TO_R_S, WAVES, erase_wave, make_room
from beatline.analysis.correction.worksheet import (
    NO_BEAT,
    REACH_S,
    EditedBeat,
    Effect,
    Misfit,
    Worksheet,
)
from beatline.analysis.marks.rows import MEASURED, PARTS_OF_WAVE
from beatline.analysis.marks.shapes import HALF_QRS_S
from beatline.corrections import Correction

ADDED, MOVED = "added", "moved"
NO_BEAT_THERE = "fits no beat"

_CLOSEST_BEATS_S = 0.1
_SAME_TIME_S = 0.001


def add(sheet: Worksheet, correction: Correction) -> Effect:
    """Add a beat. One that is there already, as it may be with a better model, is only accepted."""
    time_s = correction.time_s
    _require_signal(sheet, time_s)
    index = sheet.at(time_s, _CLOSEST_BEATS_S)
    if index == NO_BEAT:
        index = _put(sheet, _take_back(sheet, time_s) or _new_beat(sheet, time_s), time_s)
    else:
        sheet.beat(index).added_at_s = time_s
    sheet.is_accepted[index] = True
    return Effect(_give_type(sheet, index, correction.value))


def delete(sheet: Worksheet, correction: Correction, reach_s: float = REACH_S) -> Effect:
    """Delete the beat at the row's time."""
    time_s = correction.time_s
    index = sheet.at(time_s, reach_s)
    away_s = np.inf if index == NO_BEAT else abs(sheet.r_s[index] - time_s)
    if away_s > _SAME_TIME_S and (gone := _deleted_near(sheet, time_s, min(away_s, reach_s))):
        return Effect(gone.number)  # a repeated row must not take the next beat as well
    if index == NO_BEAT:
        raise Misfit(NO_BEAT_THERE)
    beat = sheet.remove(index)
    sheet.deleted.append(beat)
    # Sorted by time, a row that adds a beat can precede the row that deletes the one it replaces.
    if beat.added_at_s is not None and abs(beat.added_at_s - time_s) > away_s + _SAME_TIME_S:
        add(sheet, correction._replace(time_s=beat.added_at_s, value=""))
    return Effect(beat.number)


def move(sheet: Worksheet, correction: Correction) -> Effect:
    """Move a beat. If none is at the old time, as with a better model, take that at the new."""
    assert correction.end_s is not None
    to_s = correction.end_s
    _require_signal(sheet, to_s)
    index = sheet.at(correction.time_s)
    if index == NO_BEAT and (index := sheet.at(to_s)) == NO_BEAT:
        raise Misfit(NO_BEAT_THERE)
    if np.any(np.abs(np.delete(sheet.r_s, index) - to_s) <= _CLOSEST_BEATS_S):
        raise Misfit("would put one beat on another")
    given = sheet.types[index], sheet.is_typed[index]
    beat = sheet.remove(index)
    beat.changes.add(MOVED)
    index = _put(sheet, beat, to_s)
    (sheet.types[index], sheet.is_typed[index]), sheet.is_accepted[index] = given, True
    return Effect(beat.number)


# Another lead's rows say where the heart beat, but not where this lead has its R.
def add_if_missed(sheet: Worksheet, correction: Correction) -> Effect:
    if (index := sheet.at(correction.time_s)) == NO_BEAT:
        return add(sheet, correction)
    return Effect(_give_type(sheet, index, correction.value), is_idle=True)


def delete_if_seen(sheet: Worksheet, correction: Correction) -> Effect:
    """Delete another lead's false beat, within less reach, as a true one may be near it."""
    return delete(sheet, correction, _CLOSEST_BEATS_S)


def move_if_elsewhere(sheet: Worksheet, correction: Correction) -> Effect:
    assert correction.end_s is not None
    if (index := sheet.at(correction.end_s)) == NO_BEAT:
        return move(sheet, correction)
    return Effect(int(sheet.numbers[index]), is_idle=True)


def _give_type(sheet: Worksheet, index: int, beat_type: str) -> int:
    """Set the beat's type, if one is given, and return its number."""
    if beat_type:
        sheet.types[index], sheet.is_typed[index] = beat_type, True
    return int(sheet.numbers[index])


def _require_signal(sheet: Worksheet, time_s: float) -> None:
    if not 0 <= time_s <= sheet.marked.duration_s:
        raise Misfit("lies outside the recording")
    if sheet.marked.faults.gaps.touch(np.array([time_s]), np.array([time_s]))[0]:
        raise Misfit("lies where there is no signal")


def _new_beat(sheet: Worksheet, r_s: float) -> EditedBeat:
    marks = dict.fromkeys(MEASURED, np.nan)
    if sheet.marked.rows.empty:
        marks["likeness"] = marks["time_score"] = 1
    if sheet.marked.activity is None:  # its time is a guess, unless the list itself had it
        marks["inserted"] = not any(abs(r_s - own) < _SAME_TIME_S for own in sheet.marked.doubled_s)
    beat = sheet.new_beat(marks)
    beat.changes.add(ADDED)
    return beat


def _deleted_near(sheet: Worksheet, time_s: float, reach_s: float) -> EditedBeat | None:
    near = (beat for beat in sheet.deleted if abs(beat.marks["r_peak_s"] - time_s) <= reach_s)
    return next(near, None)


def _take_back(sheet: Worksheet, time_s: float) -> EditedBeat | None:
    """A beat that was deleted near this time, since to add it again is to move it."""
    if beat := _deleted_near(sheet, time_s, _CLOSEST_BEATS_S):
        sheet.deleted.remove(beat)
        beat.changes.add(MOVED)
    return beat


def _put(sheet: Worksheet, beat: EditedBeat, r_s: float) -> int:
    """Insert the beat with its R at `r_s`. It keeps its waves only if that lies within its QRS."""
    marks = beat.marks
    if not _is_within_qrs(marks, r_s):
        marks |= dict.fromkeys(MEASURED, np.nan)
        beat.found |= {"p_peak_s": np.nan, "t_peak_s": np.nan}
    marks["r_peak_s"], beat.added_at_s = r_s, None
    for wave, side in (("q", -1), ("s", 1)):
        if not side * (marks[f"{wave}_peak_s"] - r_s) > 2 * _SAME_TIME_S:
            erase_wave(marks, wave)
    index = sheet.insert(beat)
    if sheet.marked.has_waves:
        _cut_off_neighbours(sheet, index)
        if np.isnan(marks["qrs_on_s"]):
            make_room(sheet, index, "qrs", r_s - HALF_QRS_S / 2, r_s + HALF_QRS_S / 2)
        _adopt_lone_p(sheet, index)
        marks |= sheet.meter.shape(r_s) | sheet.meter.heights(marks)
    return index


def _is_within_qrs(marks: Row, r_s: float) -> bool:
    if np.isnan(marks["qrs_on_s"] + marks["qrs_off_s"]):
        return abs(r_s - marks["r_peak_s"]) < HALF_QRS_S
    return marks["qrs_on_s"] < r_s < marks["qrs_off_s"]


def _cut_off_neighbours(sheet: Worksheet, index: int) -> None:
    """Erase a neighbour's wave that peaks within or beyond this beat."""
    r_s, margin_s = sheet.r_s[index], HALF_QRS_S / 2 * np.isnan(sheet.beat(index).marks["qrs_on_s"])
    for side, wave in ((-1, "t"), (1, "p")):
        if 0 <= index + side < len(sheet.r_s):
            neighbour = sheet.beat(index + side)
            if side * (neighbour.found[f"{wave}_peak_s"] - r_s) <= margin_s:
                neighbour.found[f"{wave}_peak_s"] = np.nan
            if side * (neighbour.marks[f"{wave}_peak_s"] - r_s) <= margin_s:
                erase_wave(neighbour.marks, wave)
                neighbour.changes.add(WAVES)


def _adopt_lone_p(sheet: Worksheet, index: int) -> None:
    """Give the beat the lone P wave before it, which was left when the beat was missed."""
    marks, r_s = sheet.beat(index).marks, sheet.r_s[index]
    earliest_s = max(r_s - LONGEST_P_TO_R_S, sheet.r_s[index - 1] if index else 0)
    before = np.flatnonzero((sheet.lone_p[:, 1] > earliest_s) & (sheet.lone_p[:, 2] < r_s))
    if len(before) and np.isnan(marks["p_peak_s"]):
        latest = before[sheet.lone_p[before, 1].argmax()]
        marks |= dict(zip(PARTS_OF_WAVE["p"], sheet.lone_p[latest], strict=True))
        sheet.beat(index).found["p_peak_s"] = marks["p_peak_s"]
        sheet.lone_p = np.delete(sheet.lone_p, latest, axis=0)
