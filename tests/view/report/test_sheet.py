"""The report on several leads, in Chromium."""

import numpy as np
import pytest

from beatline import analyze_leads
from beatline.view.report.sheet import sheet_scale
from tests.support.pages import overflows, page_count, points
from tests.support.twelve_leads import FS, NAMES, twelve_leads

MARKUP = "</script><img src=x onerror=window.ran=1>"


@pytest.fixture
def show(page, open_report):
    def show(signals, names, units="mV"):
        analysis = analyze_leads(signals, FS, names=names, units=units)
        open_report(analysis, "rest.dcm")
        page.wait_for_selector("#sheet svg")
        return analysis

    return show


def names_by_row(page):
    rows = page.locator("#sheet svg svg").all()
    return [
        row.locator("text[text-anchor=start][font-weight='600']").all_text_contents()
        for row in rows
    ]


def pages(page, paper):
    return page_count(page.pdf(format=paper, prefer_css_page_size=True))


def test_twelve_leads_in_any_order_make_the_usual_sheet(page, show, screen):
    page.set_viewport_size(screen)
    show(twelve_leads()[0][:, ::-1], [name.lower() for name in NAMES[::-1]])
    assert names_by_row(page) == [NAMES[0::3], NAMES[1::3], NAMES[2::3], ["0:00", "II"]]
    assert page.locator("#overlay .stroke.trace").count() == 12
    assert not overflows(page)


def test_the_sheet_is_true_to_scale_and_time_runs_on(page, show):
    signals, r_s = twelve_leads()
    show(signals, NAMES)
    page.click("button[name=raw]")
    x_mm, y_mm = points(page.locator("#sheet svg svg").first, ".stroke.trace", 3).T
    v4 = signals[round(7.5 * FS) :, 9]
    assert (x_mm[[0, -1]] - 10) / 25 == pytest.approx([7.5, 10], abs=0.005)
    assert np.ptp(y_mm) == pytest.approx(10 * np.ptp(v4), abs=0.1)
    assert np.abs((x_mm[y_mm.argmin()] - 10) / 25 - r_s).min() < 0.01


def test_the_figures_are_the_summarys(page, show):
    summary = show(twelve_leads()[0], NAMES).summary
    assert f"QRS {summary['qrs_ms']:.0f} ms" in page.text_content("#overlay")
    assert f"QRS axis{summary['qrs_axis_deg']:.0f}°" in page.text_content("#across-leads")
    assert "from one lead" not in page.text_content("main")


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_a_resting_ecg_prints_on_one_page_with_its_warnings(page, show, paper):
    signals, _ = twelve_leads()
    signals[:, 7] = 0
    signals[2 * FS : 3 * FS] = np.nan
    assert len(show(signals / (np.nanmax(signals, axis=0) + 0.1), NAMES).summary["warnings"]) >= 3
    assert "V2, left out" in names_by_row(page)[1]
    assert pages(page, paper) == 1
    page.emulate_media(media="print")
    assert page.is_visible(".warnings")
    assert page.is_visible("#overlay")


def test_a_long_recording_of_two_leads_prints_its_trends_too(page, show):
    show(twelve_leads(90)[0][:, :2], [MARKUP, "MLII"], units=None)
    assert [row[-1] for row in names_by_row(page)] == ["MLII", MARKUP]
    assert not page.evaluate("window.ran")
    page.emulate_media(media="print")
    assert page.is_visible("#variability")


def test_flat_leads_still_give_a_sheet(page, show):
    show(np.zeros((10 * FS, 3)), NAMES[:3])
    assert len(names_by_row(page)) == 3
    assert "Too few good beats" in page.text_content("#across-leads")


def test_a_report_on_one_lead_says_so_and_gives_the_errors(page, open_report, analysis):
    open_report(analysis, "rest.beat")
    qt_ms, error_ms = analysis.summary["qt_ms"], analysis.summary["qt_error_ms"]
    assert f"{qt_ms:.0f} ± {error_ms:.0f} ms" in page.text_content(".headline")
    assert "from one lead" in page.text_content("main")


CUT_MM = """() => {
    const paper = document.querySelector("#sheet svg").getBoundingClientRect();
    const traces = [...document.querySelectorAll("#sheet .stroke.trace")];
    const boxes = traces.map((trace) => trace.getBoundingClientRect());
    return Math.max(...boxes.flatMap((box) => [paper.top - box.top, box.bottom - paper.bottom]));
}"""


def test_no_wave_is_cut_at_any_gain_or_in_print(page, show):
    signals, _ = twelve_leads()
    signals[:, 9] *= 3.6 / np.ptp(signals[:, 9])
    show(signals, NAMES)
    for gain, caption in (("2", "20 mm/mV"), ("0.5", "5 mm/mV"), ("1", "10 mm/mV")):
        page.select_option("#sheet-gain", gain)
        assert page.inner_text("#sheet-scale").endswith(f"· {caption}")
        assert page.evaluate(CUT_MM) <= 0
    assert pages(page, "A4") == 1
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.evaluate(CUT_MM) <= 0


def test_tall_beats_halve_the_gain_even_with_no_median_beat():
    signals, _ = twelve_leads()
    signals[:, 9] *= 5 / np.ptp(signals[:, 9])
    analysis = analyze_leads(signals[: 2 * FS], FS, names=NAMES, units="mV")
    assert all(lead.median_beat is None for lead in analysis.leads)
    assert sheet_scale(analysis).mm_per_unit == 5
