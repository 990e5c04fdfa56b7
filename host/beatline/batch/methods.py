"""A paragraph for a paper's methods section, made from what the results say of themselves."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from beatline.analysis.species import HUMAN, species_of
from beatline.batch.options import Options
from beatline.corrections import COMBINED
from beatline.ecg import LOWEST_WAVE_HZ
from beatline.plain_text import counted, listed
from beatline.result import DEFAULT_WINDOW_S, MOST_LEFT_OUT

_SHANNON = "a Shannon-energy detector (after Beyramienanlou and Lotfivand, 2017)"
_PARABOLAS = "parabolic fits (after Aspuru et al., 2019)"
_MARKING = {
    "fused": f"Beats were found by {_SHANNON} together with an LSTM network (model {{}}), which "
    f"also marked the waves' bounds, and peaks were placed by {_PARABOLAS}.",
    "lstm": "Beats and the waves' bounds were found by an LSTM network (model {}), and peaks were "
    f"placed by {_PARABOLAS}.",
    "parabola": f"Beats and their peaks were found by {_PARABOLAS}.",
}


class Provenance(NamedTuple):
    """One result: its recording's name, its summary, the options that it took, and its hrv.csv."""

    recording: str
    summary: dict[str, Any]
    options: Options
    hrv: Mapping[str, np.ndarray]
    has_around: bool

    def settings(self) -> str:
        keys = ("beatline_version", "method", "model", "species", "bands_hz")
        own = [self.summary.get(key) for key in keys]
        return repr(
            [*own, self.options.window, self.options.step, self.options.around, self.is_by_blocks]
        )

    @property
    def is_by_blocks(self) -> bool:
        return any(self.hrv["note"])


def hrv_columns(hrv: pd.DataFrame) -> dict[str, np.ndarray]:
    """The columns of an HRV table that the text rests on, as `Provenance` takes them."""
    numbers = ["start_s", "end_s", "hrv_left_out_share", "hf_peak_hz", "lf_ms2", "hf_ms2"]
    table = hrv.reindex(columns=[*numbers, "hrv_reliable", "note"])
    return {name: table[name].to_numpy(float) for name in numbers} | {
        "hrv_reliable": table["hrv_reliable"].to_numpy(bool),
        "note": table["note"].to_numpy(object, na_value=""),
    }


def methods_text(results: Iterable[Provenance], undescribed: Sequence[str] = ()) -> str:
    """One paragraph for all the results that were made alike. If several, each names its own.

    `undescribed` are recordings whose results are too old for this text to be true of them.
    """
    groups = defaultdict(list)
    for result in results:
        groups[result.settings()].append(result)
    paragraphs = []
    for group in sorted(groups.values(), key=len, reverse=True):
        steps = (_input, _marking, _corrections, _intervals, _rows, _spectrum, _around)
        paragraph = " ".join(sentence for step in steps for sentence in step(group))
        heading = f"[{listed(each.recording for each in group)}]\n"
        paragraphs.append(f"{heading * (len(groups) > 1 or bool(undescribed))}{paragraph}\n")
    if undescribed:
        paragraphs.append(
            f"[{listed(undescribed)}]\nAn earlier release made these results, and recorded no "
            "methods. Analyse them again.\n"
        )
    return "\n".join(paragraphs)


def _input(group: Sequence[Provenance]) -> Iterator[str]:
    first, count = group[0].summary, _recordings(group)
    length = _range(_values(group, "duration_s") / 60, ".1f") + " min" + " each" * (count > 1)
    if first["method"] is None:
        what, facts = counted(count, "list") + " of RR intervals", length
    else:
        what = counted(count, "ECG recording")
        facts = f"{length}, sampled at {_range(_values(group, 'fs_hz'), '.5g')} Hz"
        leads = {each.summary["lead"] for each in group} - {""}
        named = [f"lead {lead}" for lead in sorted(leads - {COMBINED})]
        if named := named + ["all leads combined"] * (COMBINED in leads):
            facts += f"; {listed(named)}"
    yield (
        f"We analysed {what} ({facts}) with Beatline {first['beatline_version']}"
        + (
            "."
            if species_of(first) == HUMAN
            else f", with its settings for the {first['species']}."
        )
    )


def _marking(group: Sequence[Provenance]) -> Iterator[str]:
    first = group[0].summary
    if first["method"] is None:
        yield (
            "Missed or extra beats, where rare, were repaired, and beats were judged normal or "
            "not by their timing alone."
        )
        return
    yield _MARKING[first["method"]].format(repr(first["model"]))
    yield "Beats were classified automatically as normal, supraventricular, ventricular or other."
    least_hz = LOWEST_WAVE_HZ * species_of(first).time_scale
    if slow := [each for each in group if each.summary["fs_hz"] < least_hz]:
        yield (
            f"In {counted(_recordings(slow), 'recording')} sampled at under {least_hz:g} Hz, only "
            "R peaks were marked, and beats were judged by their timing alone."
        )


def _corrections(group: Sequence[Provenance]) -> Iterator[str]:
    totals = (
        pd.DataFrame(
            {
                "changed": each.summary.get("corrected_beats") or 0,
                "deleted": len(each.summary.get("deleted_beats") or ()),
                "excluded_s": each.summary.get("excluded_s") or 0,
                "has_file": bool(each.summary.get("corrections")),
            }
            for each in group
        )
        .groupby([each.recording for each in group])
        .max()
    )  # leads share their corrections
    changed, deleted, excluded_s, corrected = totals.sum()
    if not corrected:
        yield "No manual corrections were applied."
        return
    yield (
        f"Manual corrections were applied to {counted(corrected, 'recording')} (beats added, "
        f"changed or confirmed: {changed:,.0f}; deleted: {deleted:,.0f}; time excluded: "
        f"{excluded_s:,.0f} s)."
    )


def _intervals(_group: Sequence[Provenance]) -> Iterator[str]:
    yield (
        "Heart rate variability (HRV) was computed as defined by the Task Force (1996), from the "
        "intervals between two normal, reliably timed beats in sinus rhythm. Other intervals were "
        "left out, and successive differences were taken only between adjacent intervals."
    )


def _rows(group: Sequence[Provenance]) -> Iterator[str]:
    options, rows = group[0].options, _hrv_of(group)
    noun, where = "window", ""
    if isinstance(options.window, str) or not (options.window or options.step):
        noun = "block" if group[0].is_by_blocks else noun
    if group[0].is_by_blocks:
        where = f"each block ({listed(rows['note'][rows['note'] != ''])})"
    if noun == "window":
        length = f"windows of {options.window or DEFAULT_WINDOW_S:g} s"
        spacing = (
            f"{length}, one every {options.step:g} s" if options.step else f"consecutive {length}"
        )
        where = f"{spacing}, within {where}" if where else spacing
    yield f"It was measured in {where}."
    lengths_s = (rows["end_s"] - rows["start_s"]).to_numpy(float)
    shares = rows["hrv_left_out_share"].to_numpy(float)
    share = np.average(shares, weights=lengths_s) if lengths_s.sum() else 1
    spread = f" ({_range(100 * shares, '.1f')} % per {noun})" if np.ptp(shares) else ""
    yield f"Of that time, {100 * share:.1f} % was left out{spread}."
    yield (
        f"HRV was flagged as unreliable in {(~rows['hrv_reliable']).sum():,} of "
        f"{counted(len(rows), noun)} (over {100 * MOST_LEFT_OUT:.0f} % left out, too few "
        "intervals, or sudden jumps)."
    )


def _spectrum(group: Sequence[Provenance]) -> Iterator[str]:
    rows, species = _hrv_of(group), species_of(group[0].summary)
    outside = species.bands.is_outside_hf(rows["hf_peak_hz"]).sum()
    if not outside and rows[["lf_ms2", "hf_ms2"]].isna().all(axis=None):
        return
    bands = [
        f"{name.upper()} {low:g} to {high:g} Hz"
        for name, (low, high) in species.bands._asdict().items()
    ]
    yield (
        "For spectra alone, missing intervals were interpolated linearly. The series was resampled "
        f"at {species.tachogram_hz:g} Hz with a cubic spline and detrended, and Hann-windowed "
        "periodograms were averaged over segments of about 5 min, or taken whole where it was "
        f"under 9 min. The bands were {listed(bands)}."
    )
    if outside:
        effect = "" if species.given_bands else ", where HF power and its ratios were left out"
        yield f"The respiratory peak lay outside HF in {counted(outside, 'case')}{effect}."


def _around(group: Sequence[Provenance]) -> Iterator[str]:
    if not any(each.has_around for each in group):
        return
    before_s, after_s = group[0].options.around
    baseline = f"the mean of the {before_s:g} s before it" if before_s else "that at its onset"
    yield (
        f"Around each brief event, from {before_s:g} s before its onset to {after_s:g} s after, "
        f"heart rate was sampled at {species_of(group[0].summary).tachogram_hz:g} Hz by linear "
        "interpolation between the intervals' midpoints, and expressed as the change from "
        f"{baseline}. Values that bridge an ectopic beat were flagged, and gaps were left empty. "
        "An event's cardiac phase was the share of its RR interval that had passed."
    )


def _hrv_of(group: Sequence[Provenance]) -> pd.DataFrame:
    columns = {name: np.concatenate([each.hrv[name] for each in group]) for name in group[0].hrv}
    return pd.DataFrame(columns)


def _recordings(group: Sequence[Provenance]) -> int:
    return len({each.recording for each in group})


def _values(group: Sequence[Provenance], key: str) -> np.ndarray:
    return np.array([each.summary[key] for each in group], float)


def _range(values: np.ndarray, spelling: str) -> str:
    return " to ".join(dict.fromkeys(format(end, spelling) for end in (values.min(), values.max())))
