"""Sets a wave's bounds, or takes the wave away."""

import numpy as np

from beatline.analysis.correction.amplitudes import Row
from beatline.analysis.correction.worksheet import REACH_S, Effect, Misfit, Worksheet
from beatline.analysis.marks.rows import MEASURED, PARTS_OF_WAVE
from beatline.corrections import Correction

WAVES = "waves"
LONGEST_P_TO_R_S = 0.5

_LATEST_T_ONSET_S = 0.7  # after R
_LONGEST_WAVE_S = 1.0


def set_wave(sheet: Worksheet, correction: Correction) -> Effect:
    """Set a wave's bounds: a QRS for the beat within it, P for the next, and T for the last."""
    assert correction.end_s is not None
    wave, on_s, off_s = correction.value.lower(), correction.time_s, correction.end_s
    _check_bounds(sheet, on_s, off_s)
    first, stop = (int(at) for at in np.searchsorted(sheet.r_s, [on_s, off_s]))
    if stop - first != (wave == "qrs"):
        raise Misfit("must hold one R peak" if wave == "qrs" else "must not hold an R peak")
    index = first - 1 if wave == "t" else first
    if wave == "t" and (index < 0 or on_s - sheet.r_s[index] > _LATEST_T_ONSET_S):
        raise Misfit("follows no beat")
    if wave == "p" and not _is_conducted(sheet, index, on_s, off_s):
        make_room(sheet, index, "", on_s, off_s)
        _add_lone_p(sheet, on_s, off_s)
        return Effect()

    make_room(sheet, index, wave, on_s, off_s)
    beat = sheet.beat(index)
    marks = beat.marks
    marks |= {f"{wave}_on_s": on_s, f"{wave}_off_s": off_s}
    if wave == "qrs":
        _erase_q_and_s_outside(marks)
    elif not on_s < marks[f"{wave}_peak_s"] < off_s:
        marks[f"{wave}_peak_s"] = sheet.meter.peak_within(wave, on_s, off_s)
    marks |= sheet.meter.heights(marks)
    beat.changes.add(WAVES)
    return Effect(beat.number)


def remove_wave(sheet: Worksheet, correction: Correction) -> Effect:
    wave, time_s = correction.value.lower(), correction.time_s
    index = int(np.searchsorted(sheet.r_s, time_s)) - (wave == "t")
    own_s = np.inf
    if 0 <= index < len(sheet.r_s):
        own_s = np.fmin(abs(sheet.beat(index).marks[f"{wave}_peak_s"] - time_s), np.inf)
    lone_s = np.abs(sheet.lone_p[:, 1] - time_s) if wave == "p" else np.empty(0)
    if min(own_s, lone_s.min(initial=np.inf)) > REACH_S:
        raise Misfit(f"fits no {correction.value} wave")
    if lone_s.min(initial=np.inf) < own_s:
        sheet.lone_p = np.delete(sheet.lone_p, lone_s.argmin(), axis=0)
        return Effect()
    beat = sheet.beat(index)
    erase_wave(beat.marks, wave)
    beat.changes.add(WAVES)
    return Effect(beat.number)


def leave_wave(sheet: Worksheet, correction: Correction) -> Effect:
    """A bound belongs to its lead, so of another lead's only the beat is noted."""
    index = int(np.searchsorted(sheet.r_s, correction.time_s)) - (correction.value == "T")
    reach_s = _LATEST_T_ONSET_S if correction.value == "T" else LONGEST_P_TO_R_S
    if 0 <= index < len(sheet.r_s) and abs(sheet.r_s[index] - correction.time_s) < reach_s:
        return Effect(int(sheet.numbers[index]), is_idle=True)
    return Effect(is_idle=True)


def erase_wave(marks: Row, wave: str) -> None:
    marks |= {name: np.nan for name in MEASURED if name.startswith(f"{wave}_")}


def make_room(sheet: Worksheet, index: int, wave: str, on_s: float, off_s: float) -> None:
    """Shorten or erase the waves that overlap this wave of this beat."""
    overlaps = (sheet.lone_p[:, 0] < off_s) & (sheet.lone_p[:, 2] > on_s)
    sheet.lone_p = sheet.lone_p[~overlaps]
    for near in range(max(0, index - 1), min(index + 2, len(sheet.r_s))):
        beat = sheet.beat(near)
        others = [other for other in PARTS_OF_WAVE if (near, other) != (index, wave)]
        if sum(_give_way(beat.marks, other, on_s, off_s) for other in others):
            _erase_q_and_s_outside(beat.marks)
            beat.marks |= sheet.meter.heights(beat.marks)
            beat.changes.add(WAVES)


def _give_way(marks: Row, wave: str, from_s: float, to_s: float) -> bool:
    """Shortens the wave, or erases it if its peak is covered. Returns whether it had to."""
    on, peak, off = PARTS_OF_WAVE[wave][:3]
    if wave != "qrs" and from_s <= marks[peak] <= to_s:
        erase_wave(marks, wave)
    elif marks[peak] < from_s < marks[off]:
        marks[off] = from_s
    elif marks[on] < to_s < marks[peak]:
        marks[on] = to_s
    else:
        return False
    return True


def _erase_q_and_s_outside(marks: Row) -> None:
    for wave in "qs":
        if not np.nan_to_num(marks["qrs_on_s"]) < marks[f"{wave}_peak_s"] or (
            marks[f"{wave}_peak_s"] > marks["qrs_off_s"]
        ):
            erase_wave(marks, wave)


def _check_bounds(sheet: Worksheet, on_s: float, off_s: float) -> None:
    if not sheet.marked.has_waves:
        raise Misfit("needs a signal in which waves can be marked")
    if on_s < 0 or off_s > sheet.marked.duration_s:
        raise Misfit("lies outside the recording")
    if off_s - on_s > _LONGEST_WAVE_S:
        raise Misfit("is too long for a wave")
    if sheet.marked.faults.gaps.touch(np.array([on_s]), np.array([off_s]))[0]:
        raise Misfit("lies where there is no signal")


def _is_conducted(sheet: Worksheet, index: int, on_s: float, off_s: float) -> bool:
    """Whether this P wave is the beat's own: the last before it, and near enough."""
    if index == len(sheet.r_s):
        return False
    own_s = sheet.beat(index).marks["p_peak_s"]
    is_near = sheet.r_s[index] - (on_s + off_s) / 2 < LONGEST_P_TO_R_S
    return on_s < own_s < off_s or (is_near and not own_s > off_s + REACH_S)


def _add_lone_p(sheet: Worksheet, on_s: float, off_s: float) -> None:
    wave = {"p_on_s": on_s, "p_peak_s": sheet.meter.peak_within("p", on_s, off_s), "p_off_s": off_s}
    wave |= sheet.meter.lone_p_height(wave)
    sheet.lone_p = np.vstack([sheet.lone_p, [wave[name] for name in PARTS_OF_WAVE["p"]]])
