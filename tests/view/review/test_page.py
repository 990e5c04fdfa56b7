"""The review page in Chromium, by keys and by mouse. The file shows what each edit did."""

import re
from datetime import datetime
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

import beatline
from beatline.formats.corrections import read_corrections
from beatline.view.review import server
from tests.support.hearts import FS, USUAL, play
from tests.support.marks import analysis_of, marks_of, marks_of_intervals
from tests.support.pages import overflows, points
from tests.support.review import MISSED, R_S, SIGNAL, WIDE_ROWS, faulty_marks, request, serve

PX_PER_MM = 1.4 * 96 / 25.4
MARKUP = '<img src=x onerror="window.ran=1">'


def settle(page):
    page.wait_for_selector("body[data-busy=false][data-figures=current]")


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)
    settle(page)


def cursor_s(page):
    minutes, seconds = re.match(r"(\d+):([\d.]+)", page.inner_text("#selected")).groups()
    return 60 * int(minutes) + float(seconds)


def place(page, time_s, down):
    """On the first page of the strip, `down` from its top as a share of its height."""
    strip = page.locator("#strip").bounding_box()
    return strip["x"] + (10 + 25 * time_s) * PX_PER_MM, strip["y"] + down * strip["height"]


def drag(page, from_s, to_s, down):
    page.mouse.move(*place(page, from_s, down))
    page.mouse.down()
    page.mouse.move(*place(page, to_s, down), steps=3)
    page.mouse.up()
    page.evaluate("new Promise(requestAnimationFrame)")
    settle(page)


def last_row(file):
    return read_corrections(file)[-1][:4]


def near(time_s, within_s=0.004):
    return pytest.approx(time_s, abs=within_s)


@pytest.fixture
def opened(page, url):
    page.goto(url)
    settle(page)


@pytest.fixture
def beats():
    marked = faulty_marks()
    return analysis_of(marked).beats


@pytest.mark.usefixtures("opened")
def test_one_key_finds_the_missed_beat_another_adds_it_and_the_figures_follow(page, file):
    rate = page.locator("[data-figure='Heart rate'] span").first
    true_bpm = 60 / np.diff(R_S).mean()
    assert rate.inner_text() == f"{true_bpm * (len(R_S) - 2) / (len(R_S) - 1):.0f}"
    press(page, "d")
    assert "Is a beat missing?" in page.inner_text("#message")
    press(page, "a")
    assert last_row(file) == ("add", near(R_S[MISSED]), None, "")
    assert rate.inner_text() == f"{true_bpm:.0f}"
    assert "by hand: added" in page.inner_text("#selected")
    press(page, "d")
    assert abs(cursor_s(page) - R_S[MISSED]) > 1
    press(page, "Shift+D", "Control+z")
    assert (read_corrections(file), cursor_s(page)) == ([], near(R_S[MISSED]))
    assert rate.inner_text() != f"{true_bpm:.0f}"
    press(page, "Control+Shift+Z")
    assert rate.inner_text() == f"{true_bpm:.0f}"


@pytest.mark.usefixtures("opened")
def test_every_edit_works_from_the_keyboard(page, file, beats):
    press(page, "ArrowRight", "v", "ArrowRight", "Delete", "ArrowRight", "Enter")
    assert [row[:4] for row in read_corrections(file)] == [
        ("type", near(R_S[1]), None, "V"),
        ("delete", near(R_S[2]), None, ""),
        ("accept", near(R_S[3]), None, "N"),
    ]
    press(page, "ArrowRight", "m", "ArrowRight", "ArrowRight", "Enter")
    assert last_row(file) == ("move", near(R_S[4]), near(beats["r_peak_s"][4] + 0.008, 1e-4), "")

    press(page, "ArrowRight", "ArrowDown", "ArrowDown", "ArrowDown")
    assert "T end" in page.inner_text("#selected")
    press(page, "m", "Shift+ArrowRight", "Escape", "m", "Shift+ArrowRight", "Enter")
    t_on_s, t_off_s = beats.loc[5, ["t_on_s", "t_off_s"]]
    assert last_row(file) == ("wave", near(t_on_s, 1e-4), near(t_off_s + 0.04, 1e-4), "T")
    shown_qt_ms = int(re.search(r"QT (\d+)", page.inner_text("#selected"))[1])
    assert shown_qt_ms == pytest.approx(beats["qt_ms"][5] + 40, abs=0.7)
    press(page, "Delete")
    assert last_row(file)[::3] == ("no_wave", "T")
    press(page, "c", *["Shift+ArrowLeft"] * 5, "t")
    assert last_row(file) == ("wave", near(t_off_s - 0.16), near(t_off_s + 0.04), "T")
    press(page, "r")
    assert last_row(file)[0] == "move"

    page.keyboard.type("j0:59,9\n")
    press(page, "c", "ArrowRight", "ArrowRight")
    assert re.search(r"16(39|40|41) ms · 37 bpm", page.inner_text("#selected"))
    press(page, "x")
    action, from_s, to_s, _ = last_row(file)
    assert (action, from_s, to_s - from_s) == ("exclude", near(59.9, 0.5), near(1.64))
    assert "excluded" in page.text_content("#paper")
    press(page, "x")
    assert last_row(file)[0] == "move"


@pytest.mark.usefixtures("opened")
def test_every_edit_works_with_the_mouse(page, file, beats):
    page.mouse.click(*place(page, R_S[2] + 0.03, 0.5))
    page.click("#type-S")
    settle(page)
    assert last_row(file) == ("type", near(R_S[2]), None, "S")
    page.click("#delete")
    settle(page)
    page.mouse.dblclick(*place(page, R_S[2] + 0.05, 0.5))
    expect(page.locator("#message")).to_have_text("Added a beat.")
    assert last_row(file) == ("move", near(R_S[2]), near(R_S[2]), "")  # the same beat, put back

    drag(page, R_S[3], R_S[3] + 0.4, 0.03)
    assert last_row(file) == ("move", near(R_S[3]), near(R_S[3] + 0.4, 0.035), "")
    p_on_s, p_off_s = beats.loc[5, ["p_on_s", "p_off_s"]]
    drag(page, p_on_s, p_on_s - 0.08, 0.98)
    assert last_row(file) == ("wave", near(p_on_s - 0.08, 0.01), near(p_off_s), "P")

    drag(page, R_S[6] - 0.4, R_S[6], 0.5)
    length_ms, rise_mv = re.search(r"(\d+) ms.* (\S+) mV", page.text_content("#selection")).groups()
    assert (int(length_ms), float(rise_mv)) == (near(400, 10), near(1, 0.2))
    page.click("#exclude")
    settle(page)
    assert last_row(file) == ("exclude", near(R_S[6] - 0.4, 0.01), near(R_S[6], 0.01), "")
    page.click("#overview")
    settle(page)
    assert 20 < cursor_s(page) < 40


@pytest.mark.usefixtures("opened")
def test_a_family_is_drawn_overlaid_and_gets_its_type_in_one_action(page, file):
    assert page.locator(".family .count").all_inner_texts() == [str(len(R_S) - 7), "6"]
    wide = page.locator(".family").nth(1)
    assert wide.locator(".stroke.trace").count() == 6
    wide.get_by_role("button", name="Q", exact=True).click()
    expect(wide.locator("p")).to_have_text("6 Q")
    assert [row.time_s for row in read_corrections(file)] == near(R_S[WIDE_ROWS], 0.01)
    press(page, "h", "e", "Shift+S")
    assert wide.locator("p").inner_text() == "6 S"
    assert abs(R_S[WIDE_ROWS] - cursor_s(page)).min() < 0.01
    press(page, "Shift+Delete")
    assert page.inner_text("#changes") == "By hand: 6 deleted"


@pytest.mark.usefixtures("opened")
def test_a_second_tab_follows_and_cannot_overwrite_the_first(page, browser, url, file):
    held = []
    with browser.new_page() as other:
        other.goto(url)
        settle(other)
        other.route("**/edit", lambda route: held.append(route))
        other.keyboard.press("s")
        while not held:
            other.wait_for_timeout(20)
        press(page, "v")
        held[0].continue_()
        expect(other.locator("#message")).to_contain_text("another tab")
        expect(other.locator("#selected")).to_contain_text("V beat")
        assert last_row(file)[3] == "V"
        press(page, "q")
        expect(other.locator("#selected")).to_contain_text("Q beat")


def test_it_says_so_when_the_review_has_ended(page, file):
    with serve(faulty_marks(), file) as url:
        page.goto(url)
        settle(page)
    expect(page.locator("#saved")).to_have_text("Not saving")
    page.keyboard.press("v")
    expect(page.locator("#message")).to_contain_text("may not have been saved")


def test_the_browser_is_led_there_by_a_private_file_that_works_once(page, file, monkeypatch):
    opened = []
    monkeypatch.setenv("HOME", str(file.parent))
    monkeypatch.setattr(server.sys, "platform", "linux")
    monkeypatch.setattr(server, "open_in_browser", opened.append)
    with serve(faulty_marks(), file, opens_browser=True) as url:
        forwarder = Path(urlsplit(opened[0]).path)
        ticket_url = re.search(r'url=([^"]+)', forwarder.read_text())[1]
        assert forwarder.stat().st_mode & 0o077 == 0
        page.goto(opened[0], wait_until="commit")
        page.wait_for_url(url)
        settle(page)
        assert not forwarder.exists()
        assert request(ticket_url)[0] == 403


def test_it_fits_the_screen_filters_and_keeps_text_as_text(page, file, screen):
    hum = 0.3 * np.sin(2 * np.pi * 50 * np.arange(2500) / 250)
    ecg = beatline.Ecg(900 * (SIGNAL[:2500] + hum), 250, "counts", lead=MARKUP)
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.set_viewport_size(screen)

    def roughness_mm():
        return np.median(np.abs(np.diff(points(page, "#paper .stroke.trace")[:, 1])))

    with serve(marks_of(ecg), file, MARKUP) as url:
        page.goto(url)
        settle(page)
        assert "mains and baseline wander removed" in page.inner_text("footer")
        assert roughness_mm() < 0.3
        page.click("text=Raw")
        settle(page)
        assert roughness_mm() > 1
    assert all(each.startswith(url) for each in requests)
    assert (page.inner_text("header").count(MARKUP), page.locator("img").count()) == (2, 0)
    assert "mV" not in page.text_content("body")
    assert not overflows(page)


@pytest.mark.parametrize(
    "make_marks",
    [
        pytest.param(lambda: marks_of_intervals([800] * 20 + [1600] + [800] * 20), id="intervals"),
        pytest.param(lambda: marks_of(beatline.Ecg(np.full(500, np.nan), 250, "mV")), id="gap"),
        pytest.param(lambda: marks_of(beatline.Ecg(SIGNAL[:2500:4], 62.5, "mV")), id="slow"),
        pytest.param(
            lambda: marks_of(beatline.Ecg(SIGNAL[:5000], 1250, "mV"), "parabola", None, "mouse"),
            id="mouse",
        ),
    ],
)
def test_it_works_without_a_signal_or_waves_and_for_a_mouse_ecg(page, file, make_marks):
    with serve(make_marks(), file) as url:
        page.goto(url)
        settle(page)
        press(page, *"dhefg+-", "ArrowDown", "PageDown", "End", "Escape", "Home", "Shift+A")
        press(page, "c", "Shift+ArrowRight", "Shift+ArrowRight", "x")
        assert last_row(file)[0] == "exclude"
        assert not re.search(r"NaN|\bnan\b|None|null|undefined|Infinity", page.inner_html("body"))


def test_calipers_that_d_set_go_on_a_jump_and_a_large_edit_is_asked_about(page, file):
    questions = []
    page.on("dialog", lambda dialog: questions.append(dialog.message) or dialog.dismiss())
    with serve(marks_of_intervals([800] * 20 + [5000] + [800] * 400), file) as url:
        page.goto(url)
        settle(page)
        for leave in (lambda: page.click("#overview"), lambda: page.keyboard.press("End")):
            press(page, "Shift+D", "d")
            if "Unreadable" not in page.inner_text("#message"):
                press(page, "d")
            assert page.get_attribute("#calipers", "aria-pressed") == "true"
            leave()
            settle(page)
            assert page.get_attribute("#calipers", "aria-pressed") == "false"
            assert page.inner_text("#message") == ""
        press(page, "c", "Home", "Delete")
        assert questions == ["Delete 422 beats from 0:00 to 5:41?"]
        assert not file.exists()


@pytest.mark.usefixtures("opened")
def test_a_reload_keeps_the_place_the_suspects_seen_and_the_tabs_own_undo(page, browser, url, file):
    press(page, "v", "d", "d")
    before = cursor_s(page), page.inner_text("#suspects-left"), page.inner_html("#ruler")
    with browser.new_page() as other:
        other.goto(url)
        settle(other)
        assert other.is_disabled("#undo")
        press(other, "ArrowRight", "q")
    page.reload()
    settle(page)
    assert (cursor_s(page), page.inner_text("#suspects-left"), page.inner_html("#ruler")) == before
    press(page, "Control+z")
    assert [row.value for row in read_corrections(file)] == ["Q"]


def test_a_family_is_split_on_its_histogram_and_each_part_is_typed(page, file):
    signal, r_s = play(*[(USUAL, 0.7, 5), (USUAL, 1.3, 2)] * 8)
    with serve(marks_of(beatline.Ecg(signal, FS, "mV")), file) as url:
        page.goto(url)
        settle(page)
        press(page, "b")
        expect(page.locator("#split-counts")).to_contain_text("beats under")
        page.keyboard.press("ArrowRight")
        page.click("#split-now")
        expect(page.locator(".family .remark").first).to_contain_text("RR <")
        page.locator(".family").first.get_by_role("button", name="S", exact=True).click()
        settle(page)
        typed_s = np.array([row.time_s for row in read_corrections(file)])
        early_s = r_s[1:][np.diff(r_s) < 1]
        assert len(typed_s) > 20
        assert abs(typed_s[:, None] - early_s).min(axis=1).max() < 0.01
        page.get_by_role("button", name="Join").first.click()
        expect(page.get_by_role("button", name="Join")).to_have_count(0)


@pytest.mark.usefixtures("opened")
def test_an_irregular_episode_is_set_and_lifted(page, file):
    press(page, "c", *["ArrowRight"] * 4, "i")
    assert "irregular" in page.text_content("#paper")
    press(page, "ArrowLeft", "i")
    assert "irregular" not in page.text_content("#paper")
    assert [row.action for row in read_corrections(file)] == ["regular"]


@pytest.mark.usefixtures("opened")
def test_edits_that_a_spreadsheet_saved_over_are_offered_back(page, file):
    press(page, "v")
    opened_there = file.read_text()
    press(page, "ArrowRight", "s")
    file.write_text(opened_there + "exclude,30,31,\n")
    expect(page.locator("#notice")).to_contain_text("without 1 of the changes")
    page.click("#restore")
    expect(page.locator("#notice")).to_be_hidden()
    assert [row.value for row in read_corrections(file)] == ["V", "", "S"]


def test_a_beat_that_was_taken_out_of_a_list_is_shown_and_put_back(page, file):
    with serve(marks_of_intervals([800] * 5 + [310, 490] + [800] * 20), file) as url:
        page.goto(url)
        settle(page)
        assert page.locator("#paper .stroke.warning").count() == 2
        press(page, "d")
        assert "A puts it back" in page.inner_text("#message")
        press(page, ".", ".", "a")
        assert last_row(file) == ("add", 4.31, None, "")
        assert "good" in page.inner_text("#selected")
        assert page.locator("#paper .stroke.warning").count() == 0


def test_a_known_start_gives_the_time_of_day_and_a_jump_takes_it(page, file):
    ecg = beatline.Ecg(SIGNAL, FS, "mV", start_time=datetime(2026, 3, 3, 14, 4, 30))
    with serve(marks_of(ecg), file) as url:
        page.goto(url)
        settle(page)
        assert page.inner_text("#selected").startswith("14:04:30.5")
        press(page, "j", *"14:05", "Enter")
        assert re.match(r"14:0(4:59|5:00)\.", page.inner_text("#selected"))
