"""Puts the report's text, data, style and script into one file."""

import base64
import hashlib
from collections.abc import Iterator
from functools import cache

import jinja2

from beatline.result import Analysis
from beatline.view.assets import bundle, read_asset
from beatline.view.report import content, rhythm, sheet, wording
from beatline.view.report.median_beat import median_beat
from beatline.view.report.packing import pack_trace
from beatline.view.report.trigger import trigger_figures
from beatline.view.scale import MAGNIFICATIONS, choose_scale

_FEWEST_PAIRS = 3


def render_report(analysis: Analysis, title: str) -> str:
    return "".join(report_pieces(analysis, title))


def report_pieces(analysis: Analysis, title: str) -> Iterator[str]:
    ecg, summary = analysis.ecg, analysis.summary
    scale = choose_scale(ecg)
    detail, blocks = pack_trace(ecg, scale.mm_per_unit)
    beat = median_beat(analysis, scale.mm_per_unit)
    is_trusted = content.has_trusted_rr(analysis)
    drawn = {
        **content.describe_recording(analysis, scale),
        "medianBeat": beat,
        "filters": content.describe_filters(ecg.fs / detail.samples_a_point, summary),
        "spectrum": (spectrum := rhythm.rr_spectrum(analysis)),
        "trace": content.describe_trace(ecg.fs, detail, blocks),
    }
    sheet_scale = sheet.sheet_scale(analysis) if analysis.leads else None
    if sheet_scale:
        drawn["sheet"] = sheet.describe_sheet(analysis, sheet_scale)
    return _template().generate(
        sheet_scale=sheet_scale,
        is_one_page=sheet_scale and analysis.duration_s <= sheet.LONGEST_ONE_PAGE_S,
        has_median_beats=any(lead.median_beat is not None for lead in analysis.leads),
        across_leads=wording.across_leads(summary) if sheet_scale else [],
        title=title,
        summary=summary,
        facts=wording.facts(ecg, summary),
        changes=wording.changes(summary),
        headline=wording.headline(summary),
        counts=wording.counts(summary),
        variability=wording.variability(summary),
        board_figures=wording.board_figures(ecg.board_quality),
        trigger_figures=trigger_figures(analysis),
        bands=wording.bands(summary),
        complexity=wording.complexity(summary),
        has_signal=len(ecg.signal) > 0,
        has_spectrum=spectrum is not None,
        hourly_headings=rhythm.HOURLY_HEADINGS,
        hours=rhythm.hours(analysis),
        notes=sorted(ecg.notes),
        pauses=wording.longest_pauses(summary),
        assumptions=ecg.assumptions,
        gains={factor: scale.magnified(factor).caption for factor in MAGNIFICATIONS},
        trace_remark=wording.trace_remark(ecg.fs, detail),
        small_square=wording.small_square(scale),
        median_beat=beat,
        has_interval_pairs=(is_trusted[1:] & is_trusted[:-1]).sum() >= _FEWEST_PAIRS,
        content=content.as_script_text(drawn),
    )


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["clock"] = wording.clock
    script = bundle("report/main.js")
    constants = {
        "style": read_asset("theme.css") + read_asset("report/page.css"),
        "script": script,
        "script_hash": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    }
    return environment.from_string(read_asset("report/page.html"), constants)
