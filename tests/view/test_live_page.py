"""The live page in Chromium. What is on its canvas is checked by the pixels."""

import errno
import math
import re
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from queue import SimpleQueue

import numpy as np
import pytest
from playwright.sync_api import expect

import beatline
from beatline.device.board.source import BoardSource
from beatline.device.recording.recorder import Recorder
from beatline.device.simulator.board import SimulatedBoard
from beatline.device.simulator.playback import play_synthetic
from beatline.device.source import Chunk, Description
from beatline.formats.beat.channels import Channel, make_ticks
from beatline.synthetic import synthesize
from beatline.view.assets import colours
from beatline.view.display_filter import filter_stretch
from beatline.view.live import LiveView
from beatline_wire.words import LEAD_OFF
from tests.support.command import BEATLINE, run_beatline
from tests.support.live_board import HELLO, live_board
from tests.support.needs import need_module
from tests.support.pages import environment_without_desktop, overflows
from tools.faulty_link import Fault, FaultyLink

# The pixels of the sweep that have one colour, as [x, y].
PIXELS_OF = """([red, green, blue]) => {
    const canvas = document.getElementById("sweep");
    const { data, width } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const found = [];
    for (let at = 0; at < data.length; at += 4) {
        const off = Math.hypot(data[at] - red, data[at + 1] - green, data[at + 2] - blue);
        if (data[at + 3] > 180 && off < 5) found.push([(at / 4) % width, (at / 4 / width) | 0]);
    }
    return found;
}"""


@pytest.fixture
def board(page):
    with live_board() as board:
        board.play(2.9)
        page.goto(board.url)
        expect(page.locator("#phase")).to_have_text("Recording")
        yield board


def pixels_when(page, ink, is_ready=len):
    for _ in range(600):
        pixels = np.array(page.evaluate(PIXELS_OF, list(bytes.fromhex(colours()[ink][1:]))))
        if len(pixels) and is_ready(pixels):
            return pixels
        page.wait_for_timeout(100)
    return pytest.fail(f"the {ink} never came")


def sweep_px_per_mm(page, screen):
    line_s = 3 if screen["width"] < 500 else 7
    return page.locator("#sweep").bounding_box()["width"] / (10 + 25 * line_s)


def test_it_draws_the_trace_beats_and_waves_to_scale(page, screen):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.set_viewport_size(screen)
    with live_board() as board:
        board.play(2.9)
        page.goto(board.url)
        expect(page.locator("[data-interval=qrs_ms]")).to_have_text(re.compile(r"\d+"))
        page.click("text=Raw")
        page.evaluate("new Promise(requestAnimationFrame)")
        assert page.inner_text("#heart-rate") == "70"
        assert page.inner_text("#scale") == "25 mm/s · 10 mm/mV"
        assert not overflows(page)
        assert all(url.startswith(board.url) for url in requests)

        px_per_mm = sweep_px_per_mm(page, screen)

        def times_s(pixels):
            return ((pixels[:, 0] + 0.5) / px_per_mm - 10) / 25

        trace = pixels_when(page, "trace", lambda pixels: times_s(pixels).max() > 2.8)
        assert np.ptp(trace[:, 1]) / px_per_mm == pytest.approx(14.8, abs=1.2)
        dark = pixels_when(page, "text")
        ticks_s = times_s(dark[dark[:, 1] < 2])
        assert all(abs(ticks_s - r_s).min() < 0.02 for r_s in board.ecg.peak_s["R"][:3])
        for ink, peak in {"p": "P", "qrs": "R", "t": "T"}.items():
            shaded_s = times_s(pixels_when(page, ink))
            assert all(abs(shaded_s - at).min() < 0.02 for at in board.ecg.peak_s[peak][:2])
            assert abs(shaded_s - 1.05).min() > 0.05  # between a T wave and the next P


def test_the_sweep_keeps_a_steady_pace_though_samples_come_in_bursts(page, board):
    steps_s = page.evaluate("""async () => {
        const { Tape } = await import("/live/tape.js");
        const tape = new Tape({ rateHz: 250, keptS: 30 });
        return Array.from({ length: 600 }, (_, frame) => {
            if (frame % 6 === 0) tape.add({ first: (25 * frame) / 6, values: Array(25).fill(0) });
            const before = tape.cursor;
            tape.advance(1 / 60);
            return tape.cursor - before;
        });
    }""")
    assert steps_s[120:] == pytest.approx([1 / 60] * 480, rel=0.12)


def test_trouble_gets_plain_advice_until_it_is_over(page, board):
    board.play(1, state=LEAD_OFF, contact="electrode off", heart_rate_bpm=None)
    expect(page.locator("#advice")).to_contain_text("An electrode is off")
    expect(page.locator("#indicators")).to_contain_text("electrode off")
    expect(page.locator("#heart-rate")).to_have_text("–")
    board.play(0, link="reconnecting")
    expect(page.locator("#advice")).to_contain_text("The board does not answer")
    board.play(12)
    expect(page.locator("#advice")).to_be_hidden()


def test_counts_are_never_called_millivolts(page):
    with live_board(replace(HELLO, mv_per_count=None)) as board:
        board.play(5)
        page.goto(board.url)
        expect(page.locator("#scale")).to_contain_text("uncalibrated, 1000 counts in 10 mm")
        assert "mV" not in page.text_content("body")


def test_a_note_belongs_to_the_moment_of_its_first_key(page, board):
    page.keyboard.press("Space")
    page.keyboard.press("n")
    board.play(4.1)
    expect(page.locator("#elapsed")).to_have_text("0:00:07")
    page.keyboard.type("<b>on n off</b>")
    page.keyboard.press("Enter")
    expect(page.locator("#notes span")).to_have_text(["<b>on n off</b>", "Mark"])
    page.keyboard.type("nnever mind")
    page.keyboard.press("Escape")
    page.click("#note-button")
    expect(page.locator("#notes li")).to_have_count(3)
    assert board.notes == [(2.9, "Mark"), (2.9, "<b>on n off</b>"), (7, "Mark")]


def test_it_reconnects_and_keeps_a_note_that_could_not_be_sent(page, board):
    page.route("**/*", lambda route: route.abort())
    page.evaluate("stop()")
    expect(page.locator("#phase")).to_have_text("Connecting")
    page.keyboard.type("ndizzy\n")
    expect(page.locator("#note-fault")).to_contain_text("was not stored")
    board.play(10)
    page.unroute("**/*")
    expect(page.locator("#elapsed")).to_have_text("0:00:12")
    expect(page.locator("#phase")).to_have_text("Recording")
    page.click("#note-button")
    expect(page.locator("#notes li")).to_have_count(1)
    assert board.notes == [(2.9, "dizzy")]

    board.view.on_stop()
    expect(page.locator("#advice")).to_contain_text("has ended")


def test_a_key_press_reaches_the_recording_and_its_export(page, tmp_path):
    recording, export = tmp_path / "a.beat", tmp_path / "a.edf"
    with subprocess.Popen(
        [*BEATLINE, "record", "sim", "--view", "--duration", "120", "-o", recording],
        stderr=subprocess.PIPE,
        text=True,
        env=environment_without_desktop(),
    ) as recorder:
        try:
            page.goto(next(line.split()[-1] for line in recorder.stderr if "http://" in line))
            pixels_when(page, "t")
            page.keyboard.type("nstood up\n")
            expect(page.locator("#notes span")).to_have_text("stood up")
            page.goto("about:blank")  # the recording goes on without its page
            page.wait_for_timeout(500)
        finally:
            recorder.send_signal(signal.SIGINT)
        assert "Traceback" not in recorder.stderr.read()
    assert recorder.returncode == 0
    ecg = beatline.read(recording)
    ((time_s, text),) = ecg.notes
    assert text == "stood up"
    assert 1 < time_s < ecg.duration_s
    assert np.isfinite(ecg.signal).all()
    run_beatline("export", recording, "-o", export)
    with need_module("pyedflib").EdfReader(str(export)) as edf:
        onsets_s, _, texts = edf.readAnnotations()
    assert onsets_s[texts == "stood up"] == pytest.approx([time_s], abs=0.004)


def test_it_starts_without_the_hum_and_advice_leaves_the_trace_free(page, screen):
    page.set_viewport_size(screen)
    with live_board(mains_mv=0.3) as board:
        board.play(2.9)
        page.goto(board.url)
        expect(page.locator("#filter-caption")).to_have_text("mains and baseline wander removed")
        px_per_mm = sweep_px_per_mm(page, screen)

        def band_mm(pixels):  # between a T wave and the next P
            own = pixels[abs((pixels[:, 0] / px_per_mm - 10) / 25 - 1.02) < 0.06, 1]
            return np.ptp(own) / px_per_mm if len(own) else np.nan

        pixels_when(page, "trace", lambda pixels: band_mm(pixels) < 1)
        page.click("text=Raw")
        expect(page.locator("#filter-caption")).to_have_text("unfiltered")
        pixels_when(page, "trace", lambda pixels: band_mm(pixels) > 5)

        paper = page.locator("#monitor").bounding_box()
        board.play(0, contact="electrode off")
        expect(page.locator("#advice")).to_contain_text("An electrode is off")
        advice = page.locator("#advice").bounding_box()
        assert advice["y"] + advice["height"] <= paper["y"]
        assert page.locator("#monitor").bounding_box() == paper
        page.keyboard.press("Space")  # the button has not taken the focus
        expect(page.locator("#notes li")).to_have_count(1)


def test_the_tape_filters_samples_that_trickle_in_as_if_they_had_come_at_once(page, board):
    signal = synthesize(40, 250, mains_mv=0.3, wander_mv=0.5).signal
    shown = page.evaluate(
        """async (signal) => {
            const { Tape } = await import("/live/tape.js");
            const tape = new Tape({ rateHz: 250, keptS: 30 });
            tape.useFilter("muscle");
            for (let first = 0; first < signal.length; first += 50)
                tape.add({ first, values: signal.slice(first, first + 50) });
            return [...tape.trace.values];
        }""",
        signal.tolist(),
    )
    expected = filter_stretch(signal, 250, len(signal) - len(shown), len(signal), "muscle")
    assert shown == pytest.approx(expected, abs=0.01)


@contextmanager
def recording_live(page, link, path):
    """Records on a thread, and yields the recorder and the future of its summary."""
    urls = SimpleQueue()
    recorder = Recorder(BoardSource(link), path, observers=[LiveView(show=urls.put)])
    with link, ThreadPoolExecutor(1) as thread:
        summary = thread.submit(recorder.run)
        try:
            page.goto(urls.get(timeout=120))
            expect(page.locator("#phase")).to_have_text("Recording")
            yield recorder, summary
        finally:
            link.until_s = math.inf
            recorder.stop()


class HeldLink(FaultyLink):
    """The real firmware behind a cable that fails. Its time stands still at `until_s`."""

    until_s, error = 3.0, None

    def __init__(self, *faults):
        front_end = play_synthetic()
        super().__init__(
            SimulatedBoard({"gain": front_end.gain}), front_end, faults=faults, reads_evenly=True
        )

    def read(self):
        if self.error:
            raise self.error
        if self._signal_s < self.until_s - 1e-6:
            return super().read()
        time.sleep(0.02)
        return b""


def test_notes_made_while_the_link_is_down_lie_at_their_own_times(page, tmp_path):
    link = HeldLink(Fault("outage", 5, 40))
    with recording_live(page, link, tmp_path / "a.beat") as (recorder, summary):

        def play_until(time_s):
            link.until_s = time_s
            page.wait_for_function("(at) => window.present >= at - 0.2", arg=time_s)

        page.evaluate("""() => { new EventSource("/events").onmessage = ({ data }) =>
            (window.present = JSON.parse(data).status?.present ?? window.present); }""")
        play_until(20)
        expect(page.locator("#advice")).to_contain_text("The board does not answer")
        assert page.inner_text("#elapsed") in ("0:00:04", "0:00:05")
        page.keyboard.type("nbegun in the outage")
        play_until(30)
        page.keyboard.type("\n ")
        expect(page.locator("#notes li")).to_have_count(2)
        play_until(70)
        expect(page.locator("#elapsed")).to_have_text(re.compile("0:01:(09|10)"))
        with page.expect_response(lambda sent: "unfinished" in (sent.request.post_data or "")):
            page.keyboard.type("nunfinished")
        link.until_s = math.inf
        recorder.stop()
        expect(page.locator("#note-fault")).to_contain_text("“unfinished” was stored")
        assert page.inner_text("#phase") == "Ended"
    ecg = beatline.read(summary.result().path)
    assert [note.text for note in ecg.notes] == ["begun in the outage", "Mark", "unfinished"]
    assert [note.time_s for note in ecg.notes] == pytest.approx([20, 30, 70], abs=0.25)
    assert np.isfinite(ecg.signal).all()


def test_a_recorder_that_fails_says_so_and_keeps_the_note_being_typed(page, tmp_path):
    link = HeldLink()
    with recording_live(page, link, tmp_path / "a.beat") as (_, summary):
        with page.expect_response(lambda sent: "dizzy" in (sent.request.post_data or "")):
            page.keyboard.type("ndizzy")
        link.error = OSError(errno.EIO, "Input/output error")
        expect(page.locator("#phase")).to_have_text("Failed")
        expect(page.locator("#advice")).to_contain_text("Input/output error")
        expect(page.locator("#note-fault")).to_contain_text("“dizzy” may not have been stored")
    assert summary.exception() is link.error
    assert [note.text for note in beatline.read(tmp_path / "a.beat").notes] == ["dizzy"]


def test_tall_beats_get_a_gain_at_which_they_stay_under_their_labels(page, screen):
    page.set_viewport_size(screen)
    with live_board() as board:
        board.ecg.signal[:] *= 3
        board.play(2.9)
        page.goto(board.url)
        expect(page.locator("#scale")).to_have_text("25 mm/s · 5 mm/mV")
        px_per_mm = sweep_px_per_mm(page, screen)
        trace = pixels_when(page, "trace", lambda pixels: pixels[:, 0].max() / px_per_mm > 78)
        assert np.ptp(trace[:, 1]) / px_per_mm == pytest.approx(1.5 * 14.8, abs=2)
        assert trace[:, 1].min() > 6.5 * 96 / 25.4
        page.select_option("#gain", "1")
        expect(page.locator("#scale")).to_have_text("25 mm/s · 10 mm/mV")


def test_further_channels_sweep_under_the_ecg_and_markers_are_notes(page):
    channels = (Channel("II", "ecg", "mV"), Channel("<b>Belt", "respiration", "uV"))
    time_s = np.arange(780) / 130
    breath = 250_000 + 400 * np.sin(np.pi * time_s)
    ticks = make_ticks(np.column_stack([synthesize(6, 130).signal, breath]))
    urls = []
    view = LiveView(show=urls.append)
    view.on_start(Description("lsl:Amp", "lsl", "amp", 130.04, channels), lambda *_: None)
    try:
        view.on_chunk(Chunk(0, ticks, (), (), 0.0, notes=((260, "stress"),)))
        page.goto(urls[0])
        px_per_s = 25 * sweep_px_per_mm(page, {"width": 1280})
        lane = pixels_when(page, "select", lambda pixels: np.ptp(pixels[:, 0]) > 5.7 * px_per_s)
        crests_s = lane[lane[:, 1] == lane[:, 1].min(), 0] / px_per_s - 0.4
        assert crests_s % 2 == pytest.approx(0.5, abs=0.15)
        assert np.ptp(lane[:, 1]) > 40
        assert lane[:, 1].min() > pixels_when(page, "trace")[:, 1].max()
        expect(page.locator("#notes")).to_contain_text("stress")
    finally:
        view.on_stop()
