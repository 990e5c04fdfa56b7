"""The report in Chromium. Its drawings are in millimetres, so they can be checked as geometry."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import beatline
from beatline.ecg import Note
from beatline.synthetic import synthesize
from beatline.view.display_filter import filter_stretch
from beatline.view.report import packing
from tests.support.hearts import with_a_ventricular_run
from tests.support.pages import overflows, page_count, points

PX_PER_MM = 96 / 25.4
MARKUP = '</script><img src=x onerror="window.ran=1"><!--{{ 7 * 7 }}&amp;'


@pytest.fixture
def show(page, open_report):
    def show(analysis, title="rest.beat", *, is_raw=True):
        open_report(analysis, title)
        page.wait_for_selector("#overview svg")
        if is_raw and len(analysis.ecg.signal):
            page.evaluate("document.querySelector('[name=raw]').click()")

    return show


def first_row(page):
    """The trace as times after the row's start, and millimetres up the page."""
    x_mm, y_mm = points(page, "#strips .stroke.trace").T
    return (x_mm - 10) / 25, -y_mm


def shown_stretch_s(page):
    clocks = re.findall(r"(\d+):(\d\d)", page.inner_text("#stretch"))
    return [60 * int(minutes) + int(seconds) for minutes, seconds in clocks[:2]]


def after_moving(page, move):
    before = page.inner_text("#stretch")
    move()
    page.locator("#stretch").filter(has_not_text=before).wait_for()
    return shown_stretch_s(page)


def test_it_is_whole_loads_nothing_and_fits_the_screen(page, show, analysis, screen):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.set_viewport_size(screen)
    show(analysis)
    assert [url.split(":")[0] for url in requests] == ["file"]
    assert not overflows(page)
    for picture in ("overview", "strips", "median-beat", "poincare"):
        drawing = page.locator(f"#{picture} svg").first.bounding_box()
        assert 200 < drawing["width"] <= page.locator(f"#{picture}").bounding_box()["width"] + 1
    assert "not a diagnosis" in page.inner_text("header")
    keys = ("heart_rate_bpm", "pr_ms", "qrs_ms", "qt_ms", "qtc_ms")
    shown = [int(re.match(r"\d+", text)[0]) for text in page.locator(".value").all_inner_texts()]
    assert shown[:5] == [round(analysis.summary[key]) for key in keys]


def test_strips_run_at_25_mm_a_second_and_10_mm_a_millivolt(page, show, analysis, screen):
    page.set_viewport_size(screen)
    show(analysis)
    time_s, height_mm = first_row(page)
    assert time_s == pytest.approx(np.arange(len(time_s)) / 250, abs=1e-3)
    assert np.ptp(height_mm - 10 * analysis.ecg.signal[: len(time_s)]) < 0.05
    on_screen = page.locator("#strips .stroke.trace").first.evaluate("p => p.getScreenCTM().a")
    assert on_screen == pytest.approx(PX_PER_MM, rel=2e-3)
    assert page.inner_text("#scale") == "25 mm/s · 10 mm/mV"

    page.select_option("#gain", "2")
    assert np.ptp(first_row(page)[1]) == pytest.approx(2 * np.ptp(height_mm), abs=0.05)
    assert page.inner_text("#scale") == "25 mm/s · 20 mm/mV"


def test_regions_and_peaks_lie_where_the_analysis_has_them(page, show, analysis):
    show(analysis)
    for name, waves in analysis.waves.query("on_s < 10").groupby("wave"):
        corners = points(page, f"#strips .fill.{name.lower()}").reshape(-1, 4, 2)
        bounds_s = waves[["on_s", "off_s"]].clip(upper=10).to_numpy()
        assert (corners[:, :2, 0] - 10) / 25 == pytest.approx(bounds_s, abs=1e-3)
        dots_s = (points(page, f"#strips .stroke.{name.lower()}")[:, 0] - 10) / 25
        assert all(abs(dots_s - at).min() < 1e-3 for at in waves["peak_s"] if at < 10)


def test_the_median_beat_has_the_true_height_and_the_summarys_intervals(page, show, analysis):
    show(analysis)
    assert np.ptp(points(page, "#median-beat .stroke.trace")[:, 1]) == pytest.approx(14, abs=0.7)
    labels = page.locator("#median-beat text").all_text_contents()
    for index, name in enumerate(("PR", "QRS", "QT")):
        interval_ms = analysis.summary[f"{name.lower()}_ms"]
        assert f"{name} {interval_ms:.0f} ms" in labels
        bracket_mm = np.ptp(points(page, "#median-beat .stroke.text", index)[:, 0])
        assert 40 * bracket_mm == pytest.approx(interval_ms, abs=1)


def test_a_click_on_the_trend_shows_that_stretch(page, show, analysis, screen):
    page.set_viewport_size(screen)
    show(analysis)
    beat = 84  # its stretch crosses from one block of the stored trace into the next
    x, y = points(page, "#overview .stroke.p", -1)[beat - 1] * PX_PER_MM
    from_s, to_s = after_moving(page, lambda: page.click("#overview", position={"x": x, "y": y}))
    assert (from_s + to_s) / 2 == pytest.approx(analysis.beats["r_peak_s"][beat], abs=1.1)
    height_mm = first_row(page)[1]
    assert np.ptp(height_mm - 10 * analysis.ecg.signal[250 * from_s :][: len(height_mm)]) < 0.05


def test_buttons_keys_and_notes_move_through_the_recording(page, show, annotate):
    show(annotate(notes=(Note(118, "sat down"),)))
    assert page.is_disabled("#earlier")
    assert after_moving(page, lambda: page.click("#later")) == [30, 60]
    assert after_moving(page, lambda: page.keyboard.press("ArrowLeft")) == [0, 30]
    assert after_moving(page, lambda: page.click(".moments a")) == [90, 120]
    assert "sat down" in page.text_content("#strips")
    assert page.is_disabled("#later")


def test_it_prints_at_true_scale(page, show, analysis, screen):
    page.set_viewport_size(screen)
    show(analysis)
    page.evaluate("""addEventListener("beforeprint", () => {
        window.widths = [...document.querySelectorAll("#strips svg")].map(
            (row) => row.getAttribute("width"));
    })""")
    pdf = page.pdf(format="A4")
    assert page.evaluate("widths") == ["185mm"] * 4
    assert page_count(pdf) == 3
    assert b"/Subtype /Image" not in pdf
    assert not overflows(page)  # back at the screen's width

    page.set_viewport_size({"width": int(186 * PX_PER_MM), "height": 1000})
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert not overflows(page)  # or the browser would shrink the page to fit


def test_text_from_files_stays_text(page, show, annotate, screen):
    page.set_viewport_size(screen)
    marked = annotate(
        lead=MARKUP, notes=(Note(1, MARKUP), Note(2, "x" * 900)), assumptions=(MARKUP,)
    )
    summary = {**marked.summary, "warnings": [MARKUP], "model": MARKUP}
    show(replace(marked, summary=summary), MARKUP)
    assert page.inner_text("main").count(MARKUP) == 7
    assert page.title().startswith(MARKUP)
    assert page.locator("img").count() == 0
    assert not overflows(page)


def test_counts_are_never_called_millivolts(page, show, synthetic):
    show(beatline.analyze(8_000_000 + 900 * synthetic.signal[:5000], 250))
    assert "mV" not in page.text_content("main")
    assert "1000 counts in 10 mm" in page.inner_text("#scale")
    assert page.locator("#strips .stroke.muted").count() == 0  # no calibration pulse
    assert np.ptp(first_row(page)[1] - 9 * synthetic.signal[:2501]) < 0.05


def test_a_gap_is_shown_and_never_joined_up(page, show, synthetic):
    signal = synthetic.signal[:5000].copy()
    signal[1000:1500] = np.nan
    show(beatline.analyze(signal, 250, units="mV"))
    time_s, _ = first_row(page)
    assert not np.any((time_s > 3.999) & (time_s < 5.999))
    assert page.locator("#strips .stroke.trace").first.get_attribute("d").count("M") == 2
    assert "no signal" in page.text_content("#strips")
    assert "no signal" in page.text_content("#overview")
    assert "missing" in page.inner_text(".warnings")


@pytest.mark.parametrize(
    ("signal", "fs", "method", "has_median_beat", "has_regions"),
    [
        pytest.param(np.zeros(2500), 250, "fused", False, False, id="flat"),
        pytest.param(np.full(2500, np.nan), 250, "fused", False, False, id="all missing"),
        pytest.param(np.ones(1), 250, "fused", False, False, id="one sample"),
        pytest.param(synthesize(2).signal, 250, "fused", False, True, id="2 s"),
        pytest.param(synthesize(20).signal, 250, "parabola", True, False, id="parabola"),
        pytest.param(synthesize(20, 64).signal, 64, "fused", False, False, id="64 Hz"),
        pytest.param(synthesize(20, 22).signal, 22, "fused", False, False, id="22 Hz"),
    ],
)
def test_pictures_that_the_signal_cannot_give_are_left_out(
    page, show, signal, fs, method, has_median_beat, has_regions
):
    show(beatline.analyze(signal, fs, method, units="mV"))
    assert page.locator("#median-beat svg").count() == has_median_beat
    assert bool(page.locator("#strips .fill.qrs").count()) == has_regions
    assert not re.search(r"NaN|\bnan\b|None|undefined|Infinity", page.inner_html("main"))


def test_the_timeline_has_a_lane_for_each_trouble_and_a_click_finds_it(page, show, analysis):
    beats = analysis.beats.copy()
    beats.loc[100, ["quality", "timed"]] = "noisy", False
    show(replace(analysis, beats=beats))
    assert page.locator("#overview text").all_text_contents()[-2:] == ["good", "noisy"]
    x, y = points(page, "#overview .fill.warning").mean(axis=0) * PX_PER_MM
    from_s, to_s = after_moving(page, lambda: page.click("#overview", position={"x": x, "y": y}))
    assert (from_s + to_s) / 2 == pytest.approx(beats["r_peak_s"][100], abs=1.1)
    assert page.locator("#strips text").all_text_contents().count("?") == 1


def test_the_poincare_plot_sets_each_interval_against_the_one_before(page, show, analysis):
    show(analysis)
    rr_ms = analysis.beats["rr_ms"].to_numpy()[1:]
    ticks = page.locator("#poincare text")
    (low_ms, low_x), (next_ms, next_x) = (
        (float(tick.text_content()), float(tick.get_attribute("x")))
        for tick in (ticks.nth(0), ticks.nth(2))
    )
    low_y = points(page, "#poincare .stroke.faint")[0, 1]
    from_corner_mm = (points(page, "#poincare .stroke.p") - [low_x, low_y]) * [1, -1]
    shown_ms = low_ms + from_corner_mm * (next_ms - low_ms) / (next_x - low_x)
    for pair_ms in pairwise(rr_ms):
        assert abs(shown_ms - pair_ms).max(axis=1).min() < 3


def test_a_trace_too_long_for_the_budget_is_thinned_and_says_so(page, show, monkeypatch):
    ecg = synthesize(600, 1000, noise_mv=0.02)
    monkeypatch.setattr(packing, "_BUDGET_BYTES", 100_000)
    monkeypatch.setattr(packing, "_TRIAL_BLOCKS", 2)
    assert sum(map(len, packing.pack_trace(beatline.Ecg(ecg.signal, 1000, "mV"), 10)[1])) < 105_000
    show(beatline.analyze(ecg.signal, 1000, "parabola", units="mV"))
    assert re.search(r"averaged to \d+ Hz", page.inner_text("#ecg"))
    from_s, _ = after_moving(page, lambda: page.click("#overview"))
    time_s, height_mm = first_row(page)
    true_mm = 10 * np.interp(from_s + time_s, np.arange(600_000) / 1000, ecg.signal)
    assert np.std(height_mm - true_mm) < 0.25


def test_a_noisy_day_fits_the_budget():
    minute = synthesize(60, 360, noise_mv=0.1, mains_mv=0.2).signal
    detail, blocks = packing.pack_trace(beatline.Ecg(np.tile(minute, 1440), 360, "mV"), 10)
    assert sum(map(len, blocks)) < 14_500_000
    assert detail.samples_a_point <= 3


def test_episodes_are_shown_as_the_table_has_them(page, show, analysis):
    episodes = pd.DataFrame(
        [("unreadable", 2, 5), ("pause", 6, 8.5), ("no_signal", 40, 44)],
        columns=["kind", "start_s", "end_s"],
    )
    show(replace(analysis, episodes=episodes))
    lanes = page.locator("#overview text").all_text_contents()[-4:]
    assert lanes == ["good", "unreadable", "no signal", "pauses"]
    named = page.locator("#strips text").all_text_contents()
    assert sorted(name for name in named if name in (*lanes, "pause")) == ["pause", "unreadable"]
    assert np.ptp(points(page, "#strips .fill.warning")[:, 0]) == pytest.approx(3 * 25)


def test_types_have_counts_lanes_and_labels(page, show):
    show(beatline.analyze(with_a_ventricular_run()[0], 250))
    assert page.locator("#overview text").all_text_contents()[-2:] == ["V beats", "V runs"]
    assert page.locator("#strips text").all_text_contents().count("V") == 4
    assert re.search(r"V, ventricular\s+4\b", page.inner_text(".tables"))


def test_a_long_list_of_intervals_has_a_spectrum_and_hours_but_no_strips(page, show):
    rr_ms = 800 + 30 * np.sin(2 * np.pi * 0.25 * 0.8 * np.arange(9000))
    show(beatline.analyze_intervals(rr_ms))
    assert page.locator("#ecg").is_hidden()
    curve, hf_band = points(page, "#spectrum .stroke.p"), points(page, "#spectrum .fill.t")[:, 0]
    peak_hz = np.interp(curve[curve[:, 1].argmin(), 0], [min(hf_band), max(hf_band)], [0.15, 0.4])
    assert peak_hz == pytest.approx(0.25, abs=0.005)
    first_hour = page.locator(".hours tbody tr").first.inner_text().split()
    assert first_hour[2:] == ["74", "75", "76", "0", "0", "0", "0", "0", "21", "25"]
    assert page.locator(".hours tbody tr").count() == 2


@pytest.mark.parametrize("fs", [100, 128, 360, 1000])
def test_it_starts_filtered_as_python_does_it_and_one_click_gives_the_raw_trace(page, show, fs):
    signal = synthesize(20, fs, mains_mv=0.3, mains_hz=60, wander_mv=0.5).signal
    signal[4 * fs : 5 * fs] = signal[7 * fs : 7 * fs + 3] = np.nan
    show(beatline.analyze(signal, fs, "parabola", units="mV"), is_raw=False)
    is_known = np.isfinite(signal[: 10 * fs + 1])

    def shows(name, caption):
        expected_mm = 10 * filter_stretch(signal, fs, 0, 10 * fs + 1, name)[is_known]
        is_close = np.ptp(first_row(page)[1] - expected_mm) < 0.07
        return is_close and page.inner_text("#filter-caption") == caption

    assert shows("clean", "mains and baseline wander removed")
    page.click("text=Raw")
    assert shows("raw", "unfiltered")
    assert page.locator("text=+ 40 Hz").count() == (fs >= 120)
    if fs >= 120:
        page.click("text=+ 40 Hz")
        assert shows("muscle", "mains and baseline wander removed, 40 Hz muscle filter")


def test_a_dropout_that_a_logger_filled_in_does_not_ring(page, show, synthetic):
    signal = 20 + synthetic.signal[:5000]
    signal[1000:1500] = 0
    show(beatline.analyze(signal, 250, units="mV"), is_raw=False)
    time_s, height_mm = first_row(page)
    assert len(time_s) == 2501 - 500
    assert np.ptp(height_mm) < 16


def test_the_median_beat_follows_the_filter(page, show):
    show(beatline.analyze(synthesize(10, 500, mains_mv=0.3).signal, 500, units="mV"), is_raw=False)
    assert np.ptp(points(page, "#median-beat .stroke.trace")[:20, 1]) < 0.3
    page.click("text=Raw")
    assert np.ptp(points(page, "#median-beat .stroke.trace")[:20, 1]) > 1


def test_it_says_what_a_person_changed(page, show, synthetic):
    r_s = synthetic.peak_s["R"]
    rows = [("type", r_s[2], None, "V"), ("delete", r_s[5]), ("exclude", 7, 9.5)]
    show(beatline.analyze(synthetic.signal[:5000], 250, corrections=rows))
    assert "By hand: 1 beat changed, 1 deleted, 2.5 s excluded" in page.inner_text("header")
    assert {"excluded", "by hand"} <= set(page.locator("#overview text").all_text_contents())
    shade, diamond = (points(page, "#strips .fill.note", index)[:, 0] for index in (0, 1))
    assert (np.unique(shade) - 10) / 25 == pytest.approx([7, 9.5])
    assert (diamond - 10) / 25 == pytest.approx([r_s[2]], abs=0.005)
