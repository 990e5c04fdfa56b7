"""The report's findings, diary, time of day and further channels, in Chromium."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from playwright.sync_api import expect

import beatline
from beatline.ecg import Event, Note, Trace
from beatline.synthetic import synthesize
from tests.support.hearts import FS, with_two_runs
from tests.support.pages import overflows, page_count, points


@pytest.fixture(scope="module")
def evening():
    """88 s across midnight. The runs begin after 24 and 60 s."""
    analysis = beatline.analyze(with_two_runs()[0], FS, units="mV")
    breathing = 500 + 40 * np.sin(np.pi / 2 * np.arange(len(analysis.ecg.signal)) / FS)
    others = [Trace(f"aux {number}", np.full(len(breathing), np.nan), "V") for number in range(4)]
    ecg = replace(
        analysis.ecg,
        start_time=datetime(2026, 3, 3, 23, 59, 30),
        notes=(Note(40, "dizzy"),),
        events=(Event(0, 45, "baseline"),),
        traces=(Trace("<i>belt</i>", breathing, "counts"), *others),
    )
    return replace(analysis, ecg=ecg)


@pytest.fixture
def shown(page, open_report, evening):
    open_report(evening, "evening.beat")
    page.wait_for_selector("#strips svg")
    return page.locator("#stretch")


def test_the_keyboard_reaches_each_finding_and_a_reload_keeps_the_place(page, shown):
    for _ in range(8):  # past four rates, the first V beat, the count and the longest
        page.keyboard.press("Tab")
    assert page.evaluate("document.activeElement.closest('td').dataset.heading") == "Fastest"
    page.keyboard.press("Enter")
    expect(shown).to_contain_text("Wed 00:00:16 to 00:00:46")
    expect(page.locator("#ecg")).to_be_focused()
    assert page.locator("#strips text").all_text_contents().count("V") == 3
    page.keyboard.press("p")
    expect(page.locator("#step")).to_have_text("1 of 2, at Tue 23:59:54")
    expect(shown).to_contain_text("Tue 23:59:40 to 00:00:10")
    page.reload()
    expect(shown).to_contain_text("Tue 23:59:40 to 00:00:10")
    page.get_by_text("V beats 9").get_by_role("link").click()
    page.keyboard.press("p")
    expect(page.locator("#step")).to_have_text("9 of 9, at Wed 00:00:31")


def test_a_typed_time_of_day_is_found(page, shown):
    for typed, start in (("0:00:30", "0:45"), ("tue 23:59", "0:00"), ("50", "0:35")):
        page.keyboard.type(f"j{typed}\n")
        expect(shown).to_contain_text(f", {start} from the start")
        expect(page.locator("#ecg")).to_be_focused()
    for typed in ("12:00", "Wed 23:59:40", "23:60:10", "0::1", "soon"):
        page.fill("#go-to", typed)
        page.keyboard.press("Enter")
        assert "Give a time within the recording" in page.inner_text("#step")
        assert ", 0:35 from the start" in shown.inner_text()


def test_each_finding_and_each_entry_has_its_strip(page, shown):
    strips = {
        figure.locator("b").inner_text(): figure.locator("text").all_text_contents()
        for figure in page.locator("#examples figure").all()
    }
    assert list(strips)[:2] == ["Lowest rate", "Highest rate"]
    assert strips["Runs of V beats, longest"].count("V") == 6
    assert strips["Runs of V beats, fastest"].count("V") == 3
    assert all(text in strips[text] for text in ("baseline", "dizzy"))
    timeline = page.locator("#overview text").all_text_contents()
    assert {"Wed", "23:59:50", "notes", "events", "baseline"} <= set(timeline)


def test_four_further_channels_lie_under_the_ecg_in_step_with_it(page, shown):
    assert page.locator("#strips div").first.locator(".channel").all_text_contents() == [
        "<i>belt</i> · 460 to 540 counts",
        *(f"aux {number} · no signal" for number in range(3)),
    ]
    assert "not drawn: aux 3" in page.inner_text("#ecg")
    x_mm, y_mm = points(page, "#strips .channel .stroke").T
    assert np.corrcoef(-y_mm, np.sin(np.pi / 2 * (x_mm - 10) / 25))[0, 1] > 0.9995


@pytest.mark.usefixtures("shown")
def test_print_gives_the_summary_and_the_trend_and_then_the_strips(page):
    page.evaluate("""addEventListener("beforeprint", () => {
        window.order = [...document.querySelectorAll("main > section[id]")].map(({ id }) => id);
        window.widths = [...document.querySelectorAll(".example .stroke.trace")].map(
            (trace) => trace.closest("svg").getAttribute("width"));
    })""")
    assert 2 < page_count(page.pdf(format="Letter")) <= 5
    assert page.evaluate("order") == ["findings", "diary", "variability", "examples", "ecg"]
    assert page.evaluate("widths") == ["185mm"] * 6


def test_the_hours_break_no_word_on_a_phone(page, open_report):
    page.set_viewport_size({"width": 360, "height": 740})
    open_report(beatline.analyze_intervals([1000, 1040] * 3000), "night.txt")
    words_on_two_lines = page.evaluate("""[...document.querySelectorAll(".hours :is(th, td)")]
        .flatMap((cell) => {
            const text = document.createTreeWalker(cell, NodeFilter.SHOW_TEXT).nextNode();
            return [...text.data.matchAll(/\\S+/g)].map((word) => {
                const range = new Range();
                range.setStart(text, word.index);
                range.setEnd(text, word.index + word[0].length);
                return range.getClientRects().length > 1;
            });
        })""")
    assert len(words_on_two_lines) > 30
    assert not any(words_on_two_lines)
    assert not overflows(page)


def test_a_mouses_paper_runs_faster_and_no_clinic_is_named(page, open_report):
    slowed = synthesize(60, 250)
    open_report(beatline.analyze(slowed.signal, 2000, units="mV", species="mouse"), "mouse")
    page.wait_for_selector("#strips svg")
    assert page.inner_text("#scale").startswith("100 mm/s")
    assert np.diff(points(page, "#strips .stroke.trace")[:, 0]).mean() == pytest.approx(0.05, 0.01)
    assert "A small square is 10 ms" in page.inner_text(".details.whole")
    assert "clinic" not in page.inner_text("main")
