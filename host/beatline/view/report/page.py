"""Puts the report's text, data, style and script into one file."""

import base64
import hashlib
from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import jinja2

from beatline.analysis.measures.summary import RATE_INTERVALS
from beatline.analysis.measures.trends import FEWEST_BEATS, ST_AFTER_QRS_S
from beatline.analysis.species import species_of
from beatline.result import Analysis
from beatline.view.assets import bundle, read_asset
from beatline.view.report import content, diary, findings, hours, sheet, times, wording
from beatline.view.report.charts import describe_trends, rr_spectrum
from beatline.view.report.median_beat import median_beat
from beatline.view.report.packing import pack_trace
from beatline.view.scale import MAGNIFICATIONS, scale_of

_FEWEST_PAIRS = 3
_VIEWER_S = 30


def render_report(analysis: Analysis, title: str) -> str:
    return "".join(report_pieces(analysis, title))


def report_pieces(analysis: Analysis, title: str) -> Iterator[str]:
    ecg, summary = analysis.ecg, analysis.summary
    scale, wall_clock = scale_of(analysis), times.WallClock.of(analysis)
    detail, blocks = pack_trace(ecg, scale.mm_per_unit)
    beat = median_beat(analysis, scale)
    is_trusted = content.has_trusted_rr(analysis)
    drawn = {
        **content.describe_recording(analysis, scale),
        "channels": content.describe_channels(ecg),
        "trends": (trends := describe_trends(analysis, scale.mm_per_unit)),
        "medianBeat": beat,
        "filters": content.describe_filters(ecg.fs / detail.samples_a_point, summary),
        "spectrum": (spectrum := rr_spectrum(analysis)),
        "trace": content.describe_trace(ecg.fs, detail, blocks),
    }
    sheet_scale = sheet.sheet_scale(analysis) if analysis.leads else None
    if sheet_scale:
        drawn["sheet"] = sheet.describe_sheet(analysis, sheet_scale)
    return _template().generate(
        sheet_scale=sheet_scale,
        is_one_page=sheet_scale and analysis.duration_s <= sheet.LONGEST_ONE_PAGE_S,
        has_median_beats=any(lead.median_beat is not None for lead in analysis.leads),
        across_leads=wording.lead_figures(summary) if sheet_scale else [],
        title=title,
        summary=summary,
        facts=wording.facts(ecg, summary),
        changes=wording.changes(summary),
        headline=wording.headline(summary),
        counts=wording.counts(summary),
        variability=wording.variability(summary, analysis.beats["nn_ms"]),
        board_figures=wording.board_figures(ecg.board_quality),
        trigger_figures=wording.trigger_figures(analysis),
        bands=wording.bands(summary),
        complexity=wording.complexity(summary),
        has_signal=len(ecg.signal) > 0,
        has_spectrum=spectrum is not None,
        hourly_headings=hours.HOURLY_HEADINGS,
        hours=hours.hourly_rows(analysis, wall_clock),
        **_findings(analysis, scale.speed_up),
        trends=trends,
        undrawn_channels=[trace.name for trace in ecg.traces[content.MOST_CHANNELS :]],
        when=wall_clock.label,
        has_time_of_day=wall_clock.start is not None,
        phrases=partial(times.phrases, duration_s=analysis.duration_s),
        assumptions=ecg.assumptions,
        gains={factor: scale.magnified(factor).caption for factor in MAGNIFICATIONS},
        trace_remark=wording.trace_remark(ecg.fs, detail),
        small_square=wording.small_square(scale),
        median_beat=beat,
        has_interval_pairs=(is_trusted[1:] & is_trusted[:-1]).sum() >= _FEWEST_PAIRS,
        content=content.as_script_text(drawn),
    )


def _findings(analysis: Analysis, speed_up: float) -> dict[str, Any]:
    """The template's values for the findings. What the viewer shows at once needs no strips."""
    is_long = analysis.duration_s * speed_up > _VIEWER_S
    entries = diary.entries(analysis.ecg)
    return {
        "findings": findings.findings(analysis),
        "ectopy": findings.ectopy(analysis),
        "rate_extremes": findings.rate_extremes(analysis) if is_long else [],
        "has_strips": is_long and len(analysis.ecg.signal) > 0,
        "diary": diary.diary(analysis, entries),
        "diary_entries": len(entries),
        "nearby_s": diary.NEARBY_S / species_of(analysis.summary).time_scale,
    }


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(read_asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["in_words"] = times.in_words
    script = bundle("report/main.js")
    constants = {
        "style": read_asset("theme.css") + read_asset("report/page.css"),
        "script": script,
        "rate_intervals": RATE_INTERVALS,
        "fewest_trend_beats": FEWEST_BEATS,
        "st_after_qrs_ms": round(1000 * ST_AFTER_QRS_S),
        "most_printed_entries": diary.MOST_PRINTED,
        "script_hash": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    }
    return environment.get_template("report/page.html", globals=constants)
