"""The report, the sheet and the review page draw, and follow their keys, in Firefox too."""

import asyncio

import beatline
from beatline.formats.corrections import read_corrections
from beatline.view.report import render_report
from tests.support import twelve_leads
from tests.support.hearts import FS, with_two_runs
from tests.support.live_board import live_board
from tests.support.needs import need_program
from tests.support.pages import page_count
from tests.support.review import faulty_marks, serve
from tools.firefox import PROGRAMS, open_firefox

PICTURES = "[...document.querySelectorAll('[role=img]')]"
SETTLED = "document.querySelector('body[data-busy=false][data-figures=current] #overview svg')"


def text_of(name):
    return f"document.getElementById('{name}').textContent"


async def open_report(tab, analysis, path):
    path.write_text(render_report(analysis, path.stem), encoding="utf-8")
    await tab.go_to(path.as_uri())
    await tab.wait_until(f"{PICTURES}.every((each) => each.querySelector('svg')?.clientHeight)")
    assert await tab.evaluate("document.documentElement.scrollWidth <= innerWidth")


async def read_a_report(tab, folder):
    await open_report(tab, beatline.analyze(with_two_runs()[0], FS), folder / "runs.html")
    await tab.press("nn")
    await tab.wait_until("location.hash === '#from=46'")
    await tab.reload()
    await tab.wait_until(f"{text_of('stretch')} === '0:46 to 1:16'")


async def watch_live(tab, _folder):
    with live_board() as board:
        board.play(9)
        await tab.go_to(board.url)
        await tab.wait_until(
            "Number(document.querySelector('[data-interval=qt_ms]').textContent) > 300"
        )
        await tab.wait_until(f"{text_of('scale')} === '25 mm/s · 10 mm/mV'")
        await tab.press(" ")
        await tab.wait_until(f"{text_of('notes')}.includes('Mark')")


async def print_a_sheet(tab, folder):
    signals, _ = twelve_leads.twelve_leads()
    analysis = beatline.analyze_leads(signals, twelve_leads.FS, names=twelve_leads.NAMES)
    await open_report(tab, analysis, folder / "sheet.html")
    assert page_count(await tab.pdf(orientation="landscape")) == 1


async def review_a_beat(tab, folder):
    file = folder / "rest.corrections.csv"
    with serve(faulty_marks(), file) as url:
        await tab.go_to(url)
        await tab.wait_until(SETTLED)
        await tab.press("da")
        await tab.wait_until(f"{text_of('selected')}.includes('by hand: added')")
        assert tab.errors == []
    assert [row.action for row in read_corrections(file)] == ["add"]


def test_each_page_works(tmp_path):
    async def visit_all():
        async with open_firefox(need_program(*PROGRAMS)) as tab:
            for visit in (read_a_report, print_a_sheet, review_a_beat, watch_live):
                await visit(tab, tmp_path)

    asyncio.run(visit_all())
