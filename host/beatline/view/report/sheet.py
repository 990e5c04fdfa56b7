"""The sheet of all leads and their median beats, as web/report/sheet.js draws them."""

from typing import Any

import numpy as np

from beatline.analysis.leads.median_beats import OFFSETS_S
from beatline.analysis.leads.names import STANDARD_LEADS
from beatline.analysis.rhythm.episodes import NO_SIGNAL, readable_time_of
from beatline.analysis.rhythm.quality import GOOD
from beatline.analysis.signal.gaps_and_clipping import find_gaps_and_clipping
from beatline.analysis.species import species_named
from beatline.result import Analysis, Lead
from beatline.view.display_filter import MARGIN_S
from beatline.view.report.median_beat import median_marks
from beatline.view.report.packing import FINE_STEP_MM, MISSING, Detail, pack_block
from beatline.view.scale import PaperScale, beat_height, choose_scale, known, scale_of

SHEET_S = 10.0
LONGEST_ONE_PAGE_S = 60.0  # a longer recording has trends and variability that are worth printing

_FINEST_RATE_HZ = 500
_TALLEST_MM = 40


def sheet_scale(analysis: Analysis) -> PaperScale:
    """The scale of all leads. As on a clinic's machine, very tall beats halve the gain."""
    main = scale_of(analysis)
    heights = [
        beat_height(lead.ecg) if lead.median_beat is None else np.ptp(known(lead.median_beat))
        for lead in analysis.leads
        if lead.is_used and lead.ecg.units == main.units
    ]
    return main.magnified(0.5) if max(heights, default=0) * main.mm_per_unit > _TALLEST_MM else main


def describe_sheet(analysis: Analysis, scale: PaperScale) -> dict[str, Any]:
    start_s, time_scale = (
        _first_clean_start_s(analysis),
        species_named(analysis.summary["species"]).time_scale,
    )
    order = {name: place for place, name in enumerate(STANDARD_LEADS)}
    leads = sorted(analysis.leads, key=lambda lead: order.get(lead.name, len(order)))
    return {
        "start": start_s,
        "pulseMm": scale.pulse_mm,
        "unitsPerMm": 1 / scale.mm_per_unit,
        "units": scale.units,
        "stepMm": FINE_STEP_MM,
        "missing": MISSING,
        "medianStart": OFFSETS_S[0] / time_scale,
        "medianRateHz": time_scale / (OFFSETS_S[1] - OFFSETS_S[0]),
        "marks": median_marks(analysis),
        "leads": [
            _describe_lead(lead, start_s, scale) | {"isMain": lead.ecg is analysis.ecg}
            for lead in leads
        ],
    }


def _first_clean_start_s(analysis: Analysis) -> float:
    """The start of the first run of good beats that fills a sheet, or else of the longest."""
    good = readable_time_of(GOOD, analysis.beats, analysis.episodes, analysis.duration_s)
    lengths_s = np.minimum(good.stops_s - good.starts_s, SHEET_S + 1)
    start_s = np.ceil(good.starts_s[lengths_s.argmax()]) if len(lengths_s) else 0.0
    return float(np.clip(start_s, 0, max(0, np.floor(analysis.duration_s - SHEET_S))))


def _describe_lead(lead: Lead, start_s: float, scale: PaperScale) -> dict[str, Any]:
    fs, name = lead.ecg.fs, lead.name if lead.is_used else f"{lead.name}, left out"
    if lead.ecg.units != scale.units:
        scale, name = choose_scale(lead.ecg), f"{name}, at its own gain"
    first = max(0, round((start_s - MARGIN_S) * fs))
    samples = lead.ecg.signal[first : round((start_s + SHEET_S + MARGIN_S) * fs)]
    level = np.median(known(samples)) if len(known(samples)) else 0.0
    fills_s = first / fs + np.transpose(find_gaps_and_clipping(samples, fs).fills)
    detail = Detail(max(1, int(fs // _FINEST_RATE_HZ)), FINE_STEP_MM)
    traces = {"samples": pack_block((samples - level) * scale.mm_per_unit, detail)}
    if lead.median_beat is not None:
        traces["median"] = pack_block(lead.median_beat * scale.mm_per_unit, Detail(1, FINE_STEP_MM))
    return {
        "name": name,
        "isUsed": lead.is_used,
        "episodes": [{"kind": NO_SIGNAL, "from": start, "to": stop} for start, stop in fills_s],
        "start": (first + (detail.samples_a_point - 1) / 2) / fs,
        "rateHz": fs / detail.samples_a_point,
        **traces,
    }
