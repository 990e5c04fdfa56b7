"""One list of beats, with one set of bounds, from the marks of each lead.

Peaks and heights belong to a lead, so they are those of the main lead, the most readable. Where
another lead shows a beat better, it gives the times and the signs of quality, and no heights.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np
import pandas as pd

from beatline.analysis.leads.bounds import WaveTimes, across_leads, spread_s
from beatline.analysis.leads.median_beats import median_beats
from beatline.analysis.leads.names import standard_places
from beatline.analysis.leads.rating import RatedLead, ranked_leads
from beatline.analysis.leads.velocity import activity_bounds_s
from beatline.analysis.leads.voting import Elected, Sightings, elect, without_intruders
from beatline.analysis.marks.activity import BLOCK_S, Activity
from beatline.analysis.marks.marked import CombinedLead, Marked, used_leads
from beatline.analysis.marks.outlines import QRS, outlines_of, unit_shapes
from beatline.analysis.marks.rows import BOUNDS, MEASURED, PARTS_OF_WAVE
from beatline.analysis.marks.tile_marks import TIMED_BOUNDS
from beatline.analysis.signal.gaps_and_clipping import GapsAndClipping
from beatline.analysis.signal.neighbours import spread_evenly
from beatline.analysis.signal.pairing import SAME_BEAT_S, picked
from beatline.analysis.signal.stretches import Stretches
from beatline.ecg import Ecg, Signal, caveats_of

_SAME_P_WAVE_S = 0.08
_VELOCITY_SHARE = 0.4  # of a bound. The network's errors and the velocity's are not the same ones
_FEWEST_FOR_VELOCITY = 3  # leads. Fewer show too little of the heart's vector
_MOST_COMPARED, _ALIKE = 100, 0.85
_SIZES = ["size", "swing", "outline_size"]
_OF_ONE_LEAD = [name for name in MEASURED if name not in (*BOUNDS, "r_peak_s")]


def combine(leads: Sequence[Marked]) -> Marked:
    """Join the leads' marks. The main lead is II, unless another is clearly more readable."""
    if len(leads) == 1:
        return leads[0]
    ecgs = [ecg for lead in leads if (ecg := lead.origin.ecg)]
    ranked = ranked_leads(leads, standard_places([ecg.lead for ecg in ecgs]).get("II"))
    main = ranked[0].marked
    seen = [_beats_seen_by(each) for each in ranked]
    beats = without_intruders(elect(ranked, seen, SAME_BEAT_S))
    rows = _rows_of_the_best_leads(ranked, beats)
    rated = {each.number: each for each in ranked}
    combined = tuple(_as_combined(ecg, rated.get(number)) for number, ecg in enumerate(ecgs))
    if main.has_waves:
        rows = _with_bounds_across_leads(rows, ranked, beats)
        rows = _without_overlaps(_drawn_to_the_activity(rows, combined, main.time_scale))
    caveats = [caveat for ecg in ecgs for caveat in caveats_of(ecg)]
    return main._replace(
        origin=main.origin._replace(warnings=(*caveats, *main.origin.warnings)),
        rows=rows.sort_values("r_peak_s", ignore_index=True),
        lone_p=_lone_p_waves(ranked, rows) if main.has_waves else main.lone_p,
        faults=_common_faults([each.marked.faults for each in ranked]),
        activity=_activity_of_the_best_leads(ranked),
        leads=combined,
    )


def _as_combined(ecg: Ecg, lead: RatedLead | None) -> CombinedLead:
    if lead is None:
        return CombinedLead(ecg, None, Stretches.covering([0], [np.inf]))
    return CombinedLead(ecg, lead.marked.rows.assign(weight=lead.trust), lead.lost)


def _beats_seen_by(lead: RatedLead) -> Sightings:
    return Sightings(lead.marked.rows["r_peak_s"].to_numpy(), lead.trust)


def _rows_of_the_best_leads(ranked: Sequence[RatedLead], beats: Elected) -> pd.DataFrame:
    best = beats.votes.argmax(axis=0)
    lags_s = _lags_s(_column("r_peak_s", [each.marked.rows for each in ranked], beats), beats)
    parts = []
    for rank, lead in enumerate(ranked):
        own = np.flatnonzero(best == rank)
        part = lead.marked.rows.iloc[beats.own_index[rank, own]].set_axis(own)
        if rank:  # so that a change of lead adds nothing to an RR interval, nor passes for noise
            part["r_peak_s"] += lags_s[0] - lags_s[rank]
            part[_OF_ONE_LEAD] = np.nan
            if lead.marked.has_waves:
                part[_SIZES] *= _usual_size(ranked[0]) / _usual_size(lead)
        parts.append(part)
    return pd.concat(parts).sort_index()


def _lags_s(r_s: Signal, beats: Elected) -> Signal:
    """How much later than the main lead each lead usually times a beat that both see well."""
    weights = beats.votes * beats.votes[0]
    best_shared = (weights > 0) & (weights == weights.max(axis=1, initial=0, keepdims=True))
    return np.array(
        [
            np.median(lags_s[shared]) if shared.any() else 0.0
            for lags_s, shared in zip(r_s - r_s[0], best_shared, strict=True)
        ]
    )


def _with_bounds_across_leads(
    rows: pd.DataFrame, ranked: Sequence[RatedLead], beats: Elected
) -> pd.DataFrame:
    tables = [each.marked.rows for each in ranked]
    rows, sizes = rows.copy(), np.array([[_usual_size(each)] for each in ranked])
    for name, parts in PARTS_OF_WAVE.items():
        on, peak, off, *shape = parts
        waves = WaveTimes(*(_column(column, tables, beats) for column in (on, peak, off)))
        heights = 1 if name == "qrs" else _column(shape[0], tables, beats) / sizes
        rows[on], median_s, rows[off] = across_leads(name, waves, beats.votes, heights)
        if name == "qrs":
            rows[on], rows[off] = rows[on].clip(upper=rows[peak]), rows[off].clip(lower=rows[peak])
            continue
        is_outside = (rows[peak] < rows[on]) | (rows[peak] > rows[off])
        is_replaced = is_outside | rows[peak].isna() | np.isnan(median_s)
        rows.loc[is_replaced, shape] = np.nan
        rows[peak] = np.where(is_replaced, median_s, rows[peak])
    for name in TIMED_BOUNDS:
        rows[f"{name}_spread"] = spread_s(_column(f"{name}_s", tables, beats), beats.votes)
    return rows


def _drawn_to_the_activity(
    rows: pd.DataFrame, leads: Sequence[CombinedLead], time_scale: float
) -> pd.DataFrame:
    """Move each bound as far as the median beats of the commonest shape say that it should."""
    if len(used := used_leads(leads)) < _FEWEST_FOR_VELOCITY:
        return rows
    usual = _of_the_commonest_shape(rows.dropna(subset=["qrs_on_s", "qrs_off_s"]))
    medians = median_beats(used, usual[["r_peak_s", "qrs_on_s"]] / time_scale, time_scale)
    beats = np.array([beat for beat in medians.values() if np.isfinite(beat).any()])
    if len(beats) < _FEWEST_FOR_VELOCITY:
        return rows
    guides = ("qrs_on_s", "qrs_off_s", "t_peak_s", "t_off_s")
    guide_s = {name: float((usual[name] - usual["r_peak_s"]).median()) for name in guides}
    for name, found_s in activity_bounds_s(beats, guide_s).items():
        rows[name] += _VELOCITY_SHARE * (found_s - guide_s[name])
    rows["qrs_on_s"] = rows["qrs_on_s"].clip(upper=rows["r_peak_s"])
    rows["qrs_off_s"] = rows["qrs_off_s"].clip(lower=rows["r_peak_s"])
    rows["t_off_s"] = rows["t_off_s"].clip(lower=rows["t_peak_s"])
    return rows


def _of_the_commonest_shape(rows: pd.DataFrame) -> pd.DataFrame:
    """Some beats of the commonest QRS shape, since a median of two shapes would be neither."""
    rows = rows.iloc[spread_evenly(len(rows), _MOST_COMPARED)]
    shapes = unit_shapes(outlines_of(rows, QRS))
    is_alike = shapes @ shapes.T > _ALIKE
    return rows[is_alike[is_alike.sum(axis=1).argmax()]] if len(rows) else rows


def _without_overlaps(rows: pd.DataFrame) -> pd.DataFrame:
    """Shorten the waves that overlap across leads. The QRS has priority, then P."""
    rows["p_off_s"] = rows["p_off_s"].clip(upper=rows["qrs_on_s"])
    rows["t_on_s"] = rows["t_on_s"].clip(lower=rows["qrs_off_s"])
    next_s = rows["p_on_s"].fillna(rows["qrs_on_s"]).shift(-1)
    rows["t_off_s"] = rows["t_off_s"].clip(upper=next_s.clip(lower=rows["t_peak_s"]))
    return rows


def _lone_p_waves(ranked: Sequence[RatedLead], rows: pd.DataFrame) -> pd.DataFrame:
    """The lone P waves that the leads agree on, less those of a beat that one of them missed."""
    tables = [each.marked.lone_p.dropna(subset="p_peak_s") for each in ranked]
    times_s = [table["p_peak_s"].to_numpy() for table in tables]
    seen = [
        Sightings(own_s, each.trust_at(own_s)) for each, own_s in zip(ranked, times_s, strict=True)
    ]
    lone = elect(ranked, seen, _SAME_P_WAVE_S)
    columns = {name: _column(name, tables, lone) for name in PARTS_OF_WAVE["p"]}
    on_s, peak_s, off_s = across_leads("p", WaveTimes(*list(columns.values())[:3]), lone.votes)
    table = pd.DataFrame({name: values[0] for name, values in columns.items()})
    table = table.assign(p_on_s=on_s, p_peak_s=peak_s, p_off_s=off_s)
    taken = Stretches.covering(
        rows["p_on_s"].fillna(rows["qrs_on_s"]), rows["qrs_off_s"].fillna(rows["r_peak_s"])
    )
    return table[np.isfinite(peak_s) & ~taken.touch(peak_s, peak_s)].reset_index(drop=True)


def _column(name: str, tables: Sequence[pd.DataFrame], events: Elected) -> Signal:
    """One column of each lead's table, as a row for each lead and a column for each event."""
    return np.array(
        [
            picked(table[name].to_numpy(), index)
            for table, index in zip(tables, events.own_index, strict=True)
        ]
    )


def _common_faults(faults: Sequence[GapsAndClipping]) -> GapsAndClipping:
    """The gaps and clipping that every lead has at the same time."""
    gaps = reduce(Stretches.within, (each.gaps for each in faults))
    spoilt = reduce(Stretches.within, (each.gaps.union(each.clips) for each in faults))
    return faults[0]._replace(gaps=gaps, clips=spoilt.without(gaps))


def _activity_of_the_best_leads(ranked: Sequence[RatedLead]) -> Activity:
    """The best lead's activity in each block, on the main lead's scale."""
    own = [np.array(each.marked.activity) for each in ranked]
    activities = np.array([each.take(np.arange(own[0].shape[1]), 1, mode="clip") for each in own])
    times_s = BLOCK_S * (np.arange(activities.shape[2]) + 0.5)
    best = np.argmax([each.trust_at(times_s) for each in ranked], axis=0)
    sizes = np.array([_usual_size(each) for each in ranked], np.float32)
    return Activity(*activities[best, :, np.arange(len(best))].T * (sizes[0] / sizes[best]))


def _usual_size(lead: RatedLead) -> float:
    if not lead.marked.has_waves or not len(lead.trust):
        return 1.0
    sizes = lead.marked.rows["size"][lead.trust == lead.trust.max()]
    return float(sizes.median()) or 1.0
