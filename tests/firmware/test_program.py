"""A user's program beside the firmware, on the simulated board."""

import json

import numpy as np
import pytest

import beatline
from beatline.device.app_file import read_app
from beatline.device.board.source import BoardSource
from beatline.device.check import check_link, check_source
from beatline.device.recording.recorder import Recorder
from beatline.device.simulator.board import SimulatedBoard
from beatline.formats.beat import read_recording
from tests.support.cards import BoardLink, ecg_words, new_card, recordings_on, span_in
from tests.support.command import run_beatline
from tests.support.guides import DOCS, code_blocks, commands
from tests.support.stand_in_chip import RUNTIMES, run_on_chip, runtime_command
from tools.card.board import CardBoard

WORDS = ecg_words(60)
LISTENER = """
import json
from beatline_board.program import add_note, now_ms
def on_beat(beat):
    add_note(json.dumps(['beat', beat.time_ms, now_ms()]))
def on_trigger(time_ms):
    print(json.dumps(['trigger', time_ms, now_ms()]))
def on_quality(quality):
    add_note(json.dumps(['quality', quality.is_usable, now_ms()]))
"""


def link_to(source, runtime="micropython", **settings):
    options = {"runtime": runtime_command(runtime), "extra_files": {"beatline_app.py": source}}
    return BoardLink(SimulatedBoard({"app": "mine.py", **settings}, **options), WORDS)


def record(link, path, duration_s):
    try:
        summary = Recorder(BoardSource(link), path, duration_s=duration_s).run()
    finally:
        link.board.close()
    recording = read_recording(path)
    assert len(recording.words) == 250 * duration_s
    assert recording.words.tobytes() in WORDS.tobytes()
    return summary, recording


@pytest.mark.parametrize("runtime", RUNTIMES)
def test_it_hears_of_all_that_is_recorded_and_its_notes_lie_at_their_samples(tmp_path, runtime):
    _, recording = record(link_to(LISTENER, runtime, trigger_pin=21), tmp_path / "a.beat", 20)
    began_ms = 2 * WORDS.tobytes().index(recording.words.tobytes())
    heard = {"beat": [], "trigger": [], "quality": []}
    for time_s, text in recording.notes:
        kind, value, now_ms = json.loads(text)
        assert now_ms - began_ms == round(1000 * time_s)
        heard[kind].append(value)

    for kind, indices in (("beat", recording.beats), ("trigger", recording.pulses[:, 0])):
        assert len(heard[kind]) > 14
        assert heard[kind] == (4 * indices + began_ms).tolist()[: len(heard[kind])]
    assert heard["quality"][2:18] == [True] * 16


@pytest.mark.parametrize("runtime", RUNTIMES)
@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("def f():\n  1 / 0\ndef on_beat(beat):\n  f()", "mine.py, line 2: ZeroDivisionError"),
        ("import sys\ndef on_quality(q):\n  sys.exit()", "mine.py, line 3: SystemExit"),
        ("\nimport absent", "mine.py, line 2: "),
        ("x = 1\ndef on_beat(:", "mine.py, line 2: SyntaxError"),
        ("def on_beat(): pass", "mine.py: TypeError"),
    ],
)
def test_an_exception_is_shown_once_and_costs_no_sample(tmp_path, runtime, source, expected):
    summary, recording = record(link_to(source, runtime), tmp_path / "a.beat", 5)
    (warning,) = summary.warnings
    assert warning.startswith(f"Program stopped: {expected}")
    assert len(recording.beats) >= 5


def test_a_program_that_leaves_too_little_heap_is_stopped(tmp_path):
    source = "import gc\ndef on_beat(_):\n  gc.mem_free = lambda: 5000"
    summary, _ = record(link_to(source, "cpython"), tmp_path / "a.beat", 5)
    assert "left the firmware too little memory" in summary.warnings[0]


def test_a_leak_ends_the_program_and_not_the_firmware(tmp_path):
    source = "kept = []\ndef on_update(_):\n  kept.append(bytearray(30_000))"
    summary, _ = record(link_to(source), tmp_path / "a.beat", 10)
    assert "MemoryError" in summary.warnings[0]


@pytest.mark.parametrize(
    ("body", "outcome", "observation"),
    [
        ("pass", "ok", "mine.py runs"),
        ("time.sleep(0.3)", "warning", "mine.py is slow: on_beat took 300 ms"),
        ("beat.rate", "failed", "stopped: mine.py, line 3: AttributeError"),
    ],
)
def test_check_names_a_slow_or_stopped_program(body, outcome, observation):
    link = link_to(f"import time\ndef on_beat(beat):\n  {body}")
    findings = check_link(link, duration_s=3).findings
    link.board.close()
    (finding,) = (finding for finding in findings if finding.subject == "Program")
    assert (finding.outcome, finding.observation[: len(observation)]) == (outcome, observation)


@pytest.mark.parametrize("length", [1, 300])
def test_a_flood_of_notes_costs_the_card_no_sample_and_is_counted(tmp_path, length):
    image = new_card(tmp_path)
    source = f"def on_update(_):\n  for _ in range(9): print('é' * {length})"
    options = {"settings": {"app": "mine.py"}, "extra_files": {"beatline_app.py": source}}
    with CardBoard(image.path, {"start_ms": 50}, **options) as board:
        board.run(WORDS[:7500])
    (recording,) = recordings_on(image)
    assert span_in(recording, WORDS)[1] > 7000
    texts = [note.text for note in recording.notes]
    assert "é" * min(length, 50) in texts
    assert any(text.endswith("notes were lost: too many at once") for text in texts)


def test_what_is_off_is_not_loaded():
    script = """
        import sys
        from beatline_board import app
        class Done(Exception): pass
        def done(*_): raise Done
        app.Stream.send = done
        try:
            app.run()
        except Done:
            result = [name for name in sys.modules if name.startswith('beatline_board.')]
    """
    parts = {name.split(".")[1] for name in run_on_chip(script, "cpython")}
    assert "detector" in parts
    assert not parts & {"extras", "events", "monitor", "program"}


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (None, "cannot be read"),
        (b"def on_beat(beat)\n", "line 1"),
        (b"def on_beat(b): pass\nwhile True:\n  pass", "line 2: this loop"),
        (b"def onbeat(b): pass", "defines none of on_beat"),
        (b"#" * 20_000, "over 16,000 bytes"),
        (b"M\x06\x00\x1f\xff", "mine.py"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_file_that_cannot_run_is_refused_on_the_host(tmp_path, content, complaint):
    if content:
        (tmp_path / "mine.py").write_bytes(content)
    with pytest.raises(beatline.InputError, match=complaint):
        read_app(tmp_path / "mine.py")


@pytest.mark.parametrize("name", ["beep", "breathing", "display", "perception"])
def test_the_simulated_board_runs_each_example(name, monkeypatch):
    monkeypatch.setattr("beatline.device.simulator.link.time.sleep", lambda _: None)
    findings = check_source(f"sim:{DOCS.parent}/firmware/examples/{name}.py").findings
    assert next(f.outcome for f in findings if f.subject == "Program") == "ok"


def test_the_guides_program_prints_on_the_host(tmp_path):
    (tmp_path / "pulse.py").write_text(code_blocks("own-program", "python")[0], encoding="utf-8")
    done = run_beatline(*commands("own-program")[0], "--speed", 0, cwd=tmp_path)
    notes = beatline.read(tmp_path / "trial.beat").notes
    assert np.median([int(note.text.split()[0]) for note in notes]) == pytest.approx(70, abs=3)
    assert all(f"{time_s:.3f} s  {text}" in done.stderr for time_s, text in notes)
