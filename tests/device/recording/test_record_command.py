"""`beatline record` as a user runs it."""

import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import wfdb
from scipy.signal import resample_poly

import beatline
from beatline.cli.recording import record_in_terminal
from beatline.device.simulator.playback import play_synthetic
from beatline.errors import InputError
from beatline.formats.beat import read_recording
from tests.support.command import BEATLINE, run_beatline

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


def start_recording(path, seconds):
    """A recorder in a process group of its own, as under a shell, once it has stored so much."""
    process = subprocess.Popen(
        [*BEATLINE, "record", "sim", "--speed", "4", "-o", path],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    deadline = time.monotonic() + 120
    while not (path.exists() and path.stat().st_size > 1500 + 600 * seconds):
        assert process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return process


def assert_is_the_synthetic_signal(recording, at_least_s):
    assert len(recording.words) >= 250 * at_least_s
    np.testing.assert_array_equal(recording.words, play_synthetic().read(0, len(recording.words)))


def test_a_played_record_arrives_in_millivolts_with_every_beat(data, tmp_path):
    record = data / "mitdb" / "100"
    path = tmp_path / "a.beat"
    done = run_beatline("record", f"sim:{record}.hea", "--speed", 0, "--duration", 60, "-o", path)
    assert "Recorded 0:01:00" in done.stdout
    assert "Lost: nothing" in done.stdout

    ecg = beatline.read(path)
    original = wfdb.rdrecord(str(record), channels=[0], sampto=22_000).p_signal[:, 0]
    assert (ecg.fs, ecg.units, len(ecg.signal)) == (250, "mV", 15_000)
    expected = resample_poly(original, 25, 36, padtype="edge")[:15_000]
    np.testing.assert_allclose(ecg.signal, expected, atol=0.001)
    marks = wfdb.rdann(str(record), "atr", sampto=21_600)
    true_s = marks.sample[np.array(marks.symbol) != "+"] / 360
    np.testing.assert_allclose(read_recording(path).beats / 250, true_s, atol=0.02)


@posix_only
def test_ctrl_c_ends_cleanly_with_a_summary(tmp_path):
    process = start_recording(tmp_path / "a.beat", 3)
    os.killpg(process.pid, signal.SIGINT)
    output, errors = process.communicate(timeout=60)
    assert process.returncode == 0, errors
    assert "Lost: nothing" in output
    recording = read_recording(tmp_path / "a.beat")
    assert_is_the_synthetic_signal(recording, 3)
    assert (recording.mismatches, recording.damaged_bytes) == (0, 0)


def test_what_was_recorded_before_a_kill_opens(tmp_path):
    process = start_recording(tmp_path / "a.beat", 3)
    process.kill()
    process.communicate(timeout=60)
    assert_is_the_synthetic_signal(read_recording(tmp_path / "a.beat"), 3)
    assert "cut short" in " ".join(beatline.read(tmp_path / "a.beat").assumptions)


@posix_only
def test_a_disk_that_takes_no_more_stops_with_a_message(tmp_path):
    import resource

    path = tmp_path / "a.beat"
    done = run_beatline(
        *("record", "sim", "--speed", 0, "-o", path),
        status=1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000)),
    )
    assert "the recording has stopped" in done.stderr
    assert_is_the_synthetic_signal(read_recording(path), 300)


def test_an_existing_file_is_left_alone(tmp_path):
    (tmp_path / "a.beat").write_text("precious")
    done = run_beatline("record", "sim", "--duration", 1, "-o", tmp_path / "a.beat", status=2)
    assert "exists already" in done.stderr
    assert (tmp_path / "a.beat").read_text() == "precious"


@pytest.mark.parametrize(
    ("source", "name", "options", "message"),
    [
        ("sim", "a.csv", {}, "must end in .beat"),
        ("sim", "nowhere/a.beat", {}, "no folder"),
        ("sim", "a.beat", {"duration_s": 0}, "more than 0"),
        ("sim", "a.beat", {"duration_s": float("nan")}, "more than 0"),
        ("sim", "a.beat", {"speed": -1}, "speed must be"),
        ("loop://", "a.beat", {"speed": 0}, "Only the sim source"),
        ("nonsense://", "a.beat", {}, "not a serial port"),
        ("sim:missing.hea", "a.beat", {}, "missing.hea"),
        (__file__, "a.beat", {}, "give sim:"),
    ],
)
def test_bad_usage_is_named_and_leaves_no_file(tmp_path, source, name, options, message):
    with pytest.raises(InputError, match=message):
        record_in_terminal(source, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())
