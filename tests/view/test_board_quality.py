"""The board's own quality figures, on both pages."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from beatline.board_quality import BoardQuality, QualitySummary
from beatline.view.report import render_report
from tests.support.live_board import HELLO, live_board

WITH_ULAB = BoardQuality(True, 0.031, 50, 0.54, 18.26)
NOISY = BoardQuality(False, 0.2, 60, None, 2.9)


def test_the_live_page_shows_the_verdict_and_its_figures(page):
    row = page.locator("#indicators div", has_text="Board's verdict")
    with live_board() as board:
        board.play(3, quality=WITH_ULAB)
        page.goto(board.url)
        expect(row).to_contain_text("usablemains 3 % · QRS band 54 % · kurtosis 18.3")
        board.play(1, quality=NOISY)
        expect(row).to_contain_text("noisymains 20 % · kurtosis 2.9")
        assert "board finds the signal noisy" in page.inner_text("#advice")


def test_the_live_page_says_why_old_firmware_has_none(page):
    with live_board(replace(HELLO, revision=1)) as board:
        board.play(3)
        page.goto(board.url)
        expect(page.locator("#indicators")).to_contain_text("run beatline flash")


@pytest.mark.parametrize(
    ("summary", "shown"),
    [
        (QualitySummary(0.999, WITH_ULAB), ["99%", "3.1%", "54%", "18.3"]),
        (QualitySummary(0.25, NOISY), ["25%", "20.0%", "needs ulab", "2.9"]),
        (None, []),
    ],
)
def test_the_report_shows_them_for_a_boards_recording(page, annotate, summary, shown):
    page.set_content(render_report(annotate(board_quality=summary), "rest.beat"))
    assert page.locator("#board-quality dd").all_text_contents() == shown
