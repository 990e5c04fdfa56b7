"""What sketches print, from the port to the recording."""

import json
import sys

import numpy as np
import pytest

import beatline
from beatline.device.check import check_source
from beatline.device.external.device import SourceOptions
from beatline.device.recording.recorder import Recorder
from beatline.device.sources import open_source
from beatline.errors import BeatlineError, InputError
from beatline.formats.beat import read_recording
from tests.support.command import run_beatline
from tests.support.sketches import (
    InstantPort,
    counts_at,
    heart,
    one_number,
    printout,
    uno_on_a_port,
)

R_S = heart().peak_s["R"]
needs_pty = pytest.mark.skipif(sys.platform != "linux", reason="needs a pseudo-terminal")


def micros(time_s, start=0):
    return (start + round(time_s * 1.003e6)) % 2**32


def breath(time_s):
    return round(300 + 100 * np.sin(time_s * 1.5))


@pytest.fixture
def record(monkeypatch, tmp_path):
    def record(lines, baud=115_200, duration_s=28, **options):
        InstantPort(monkeypatch, lines, baud)
        with open_source("serial:COM3", SourceOptions(**options)) as source:
            summary = Recorder(source, tmp_path / "a.beat", duration_s=duration_s).run()
        return summary, beatline.read(summary.path)

    return record


def worst_shift_s(ecg, outside_s=(0, 0)):
    """How far any beat lies from its true time, apart from a shift that all share."""
    found_s = beatline.detect_beats(ecg.signal, ecg.fs) / ecg.fs
    found_s = found_s[found_s < ecg.duration_s - 0.3]
    found_s = found_s[(found_s < outside_s[0] - 0.3) | (found_s > outside_s[1] + 0.3)]
    errors_s = found_s - R_S[np.abs(R_S[:, None] - found_s).argmin(axis=0)]
    assert len(found_s) > 0.9 * (ecg.duration_s - np.ptp(outside_s) - 2)
    return np.abs(errors_s - np.median(errors_s)).max()


LAYOUTS = {
    "one number": (one_number, ["ECG"]),
    "plotter labels": (lambda t: f"Breath:{breath(t)},ECG:{counts_at(t)}", ["ECG", "Breath"]),
    "three of three digits": (
        lambda t: f"Belt:{breath(t)},ECG:{counts_at(t)},Light:{900 * (t % 4 < 1)}",
        ["ECG", "Belt", "Light"],
    ),
    "plotter limits": (lambda t: f"0 1023 {counts_at(t)}", ["ECG", "column 1", "column 2"]),
    "volts": (lambda t: f"ecg = {counts_at(t) * 0.0049:.3f} V", ["ecg"]),
    "micros that wrap": (lambda t: f"{micros(t, 2**32 - 10**7)},{counts_at(t)}", ["ECG"]),
    "millis": (lambda t: f"{micros(t) // 1000}\t{counts_at(t)}", ["ECG"]),
    "counter": (lambda t: f"{round(t * 250.75) % 256};{counts_at(t)}", ["ECG"]),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_sample_is_kept_at_its_true_time(record, layout):
    line_at, names = LAYOUTS[layout]
    summary, ecg = record(printout(line_at, rate_hz=250))

    assert [channel.name for channel in summary.description.channels] == names
    assert (summary.status.gaps, summary.warnings) == ((), ())
    sampled = [counts_at(index / 250.75) for index in range(len(ecg.signal))]
    assert np.corrcoef(ecg.signal, sampled)[0, 1] > 0.999
    is_by_its_clock = layout.startswith(("micros", "millis"))  # which is 0.3 % fast
    assert ecg.fs == pytest.approx(250 if is_by_its_clock else 250.75, rel=3e-4)
    live_s = np.array(read_recording(summary.path).beats) / 250.75
    np.testing.assert_allclose(live_s, R_S[: len(live_s)], atol=0.01)
    assert len(live_s) >= np.sum(R_S < 27.5)


def test_the_common_sketch_is_timed_by_its_lines_and_told_how_to_do_better(record):
    def line_at(time_s):  # two, three or four digits
        return max(0, round(3.4 * (counts_at(time_s) - 470)))

    summary, ecg = record(printout(line_at, baud=9600), 9600)

    assert worst_shift_s(ecg) < 0.008
    assert not summary.status.gaps
    for told in (summary.warnings, beatline.ecg.caveats_of(ecg)):
        assert "uneven" in told[0]
        assert "Serial.begin(115200)" in told[0]


def test_a_loop_of_uneven_length_is_put_on_an_even_grid_by_its_time_column(record):
    random = np.random.default_rng(1)
    lines = printout(
        lambda t: f"{round(t * 1e6)},{counts_at(t)}", loop_s=lambda: random.uniform(0.002, 0.007)
    )
    summary, ecg = record(lines)

    assert worst_shift_s(ecg) < 0.006
    assert not summary.status.gaps


@pytest.mark.parametrize("baud", [9600, 115_200])
def test_a_loose_lead_shifts_nothing_though_its_sign_prints_faster(record, baud):
    def line_at(time_s):
        return "!" if 10 < time_s < 14 else counts_at(time_s)

    loop_s = None if baud == 9600 else lambda: 0.004
    summary, ecg = record(printout(line_at, baud=baud, loop_s=loop_s), baud)

    assert summary.status.electrode_off_s == pytest.approx(4, abs=0.1)
    assert worst_shift_s(ecg, (10, 14)) < 0.03


@pytest.mark.parametrize(
    ("layout", "lost_s", "within_s"),
    [("one number", 2.5, 0.02), ("one number", 0.3, 0.02), ("millis", 0.02, 0.006),
     ("counter", 0.02, 0.006), ("counter", 2.5, 0.02)],
)  # fmt: skip
def test_lost_lines_are_a_gap(record, layout, lost_s, within_s):
    lines = printout(LAYOUTS[layout][0], rate_hz=250)
    summary, ecg = record([line for line in lines if not 12 < line[0] < 12 + lost_s])

    (gap,) = summary.status.gaps
    assert gap.first / 250.75 == pytest.approx(12, abs=0.05)
    assert gap.length / 250.75 == pytest.approx(lost_s, abs=within_s + 0.02)
    assert worst_shift_s(ecg, (12, 12 + lost_s)) < within_s + (0.045 if layout == "millis" else 0)


def test_a_restart_is_a_gap_of_its_true_length(record):
    lines = printout(
        lambda t: f"{round((t if t < 13 else t - 13.5) * 1e6)},{counts_at(t)}", rate_hz=250
    )
    lines = [line for line in lines if not 12 < line[0] < 14]
    lines.insert(sum(at_s < 12 for at_s, _ in lines), (13.9, b"AD8232 ready\r\n"))
    summary, ecg = record(lines)

    assert worst_shift_s(ecg, (12, 14)) < 0.02
    assert "clock jumped once" in summary.warnings[0]


def test_damaged_lines_are_missing_samples_and_messages_are_none(record):
    lines = printout(rate_hz=250)
    lines[2000] = (lines[2000][0], b"512498\r\n")
    lines.insert(3000, (lines[3000][0], b"Battery is low\r\n"))
    _, ecg = record(lines)

    assert np.flatnonzero(np.isnan(ecg.signal)).tolist() == [2000]
    assert ecg.signal[5000] == counts_at(5000 / 250.75)


def test_a_slow_sketch_is_recorded_with_advice_and_a_very_slow_one_refused(record):
    with pytest.raises(InputError, match=r"no ECG's rate.*micros"):
        record(printout(rate_hz=5))
    summary, _ = record(printout(rate_hz=50))

    assert "too slow for waves" in summary.warnings[0]


def test_a_given_rate_is_kept_and_doubted_if_it_is_wrong(record):
    summary, ecg = record(printout(rate_hz=250), fs=200)

    assert (ecg.fs, summary.status.gaps) == (200, ())
    assert "--fs says 200 Hz, but 250." in summary.warnings[0]


def test_two_leads_are_analysed_together(record, tmp_path):
    summary, _ = record(
        printout(lambda t: f"I:{counts_at(t) // 2},II:{counts_at(t)}", rate_hz=250), lead="II"
    )
    run_beatline("analyze", summary.path, "--lead", "combined", "-o", tmp_path / "out")

    (found,) = (tmp_path / "out").rglob("summary.json")
    assert json.loads(found.read_text())["beats"] == pytest.approx(np.sum(R_S < 28), abs=1)
    assert [channel.kind for channel in summary.description.channels] == ["ecg", "ecg"]


def test_stream_gives_every_channel(monkeypatch):
    InstantPort(monkeypatch, printout(LAYOUTS["plotter labels"][0], rate_hz=250))
    with beatline.stream("serial:COM3", duration_s=10) as live:
        chunks = list(live)

    assert live.channel_units == {"ECG": "counts", "Breath": "counts"}
    belt = np.concatenate([chunk.channels["Breath"] for chunk in chunks])
    assert belt.tolist() == [breath(index / 250 / 1.003) for index in range(len(belt))]
    assert chunks[-1].heart_rate_bpm == pytest.approx(60 / np.diff(R_S[:10]).mean(), rel=0.05)


NOISE = np.random.default_rng(2).normal(500, 30, 30_000).astype(int)


@pytest.mark.parametrize(
    ("line_at", "expected"),
    [
        (one_number, {}),
        (lambda t: NOISE[int(t * 1000)], {"Beats": "failed"}),
        (lambda _: 512, {"Input": "failed"}),
        (lambda t: "!" if t > 6 else counts_at(t), {"Input": "failed"}),
        (lambda t: min(counts_at(t), 560), {"Input": "warning"}),
        (lambda t: counts_at(t) + round(60 * np.sin(100 * np.pi * t)), {"Mains": "warning"}),
    ],
)
def test_check_names_the_fault(monkeypatch, line_at, expected):
    InstantPort(monkeypatch, printout(line_at, duration_s=20, rate_hz=250))
    findings = check_source("serial:COM3").findings

    faults = {each.subject: each.outcome for each in findings if each.advice}
    assert (faults, len(findings)) == (expected, 7)


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        ("sim", {"fs": 250}, "--fs is only for serial: and lsl:"),
        ("polar", {"baud": 9600}, "--baud is only for serial:"),
        ("serial:COM3", {"fs": float("nan")}, "above 0"),
        ("serial:COM3", {"baud": 0}, "above 0"),
    ],
)
def test_an_option_is_never_ignored(source, options, cause):
    with pytest.raises(InputError, match=cause):
        beatline.stream(source, **options)


@needs_pty
@pytest.mark.slow
def test_record_finds_the_baud_rate_and_outlasts_unplugging(tmp_path):
    lines = printout(lambda t: f"{round(t * 1e6)},{counts_at(t)}", rate_hz=250, baud=57_600)
    with uno_on_a_port(tmp_path / "uno", lines, 57_600, unplugged_s=(8, 9)) as port:
        done = run_beatline("record", f"serial:{port}", "-o", tmp_path / "a.beat", "--duration", 12)

    assert "At 57600 baud" in done.stderr
    recording, ecg = read_recording(tmp_path / "a.beat"), beatline.read(tmp_path / "a.beat")
    assert 1 <= sum(length for _, length, _ in recording.gaps) / ecg.fs < 3
    sampled = [counts_at(index / 250 / 1.003) for index in range(len(lines))]
    first = next(at for at in range(2000) if sampled[at : at + 200] == ecg.signal[:200].tolist())
    is_known = np.isfinite(ecg.signal)
    assert is_known[-250:].all()
    np.testing.assert_array_equal(
        ecg.signal[is_known], np.array(sampled[first:])[: len(is_known)][is_known]
    )


@needs_pty
def test_a_sketch_without_the_prefix_gets_the_suggestion(tmp_path, monkeypatch):
    monkeypatch.setattr("beatline.device.board.source.ANSWER_WAIT_S", 3)
    with (
        uno_on_a_port(tmp_path / "uno", printout(baud=9600), 9600) as port,
        pytest.raises(BeatlineError, match=f"give serial:{port}"),
    ):
        open_source(port)


def test_the_sketch_in_the_docs_loses_no_time_while_a_lead_is_off(record):
    def line_at(time_s):
        return f"{micros(time_s)},{'!' if 10 < time_s < 13 else counts_at(time_s)}"

    summary, ecg = record(printout(line_at, rate_hz=250))

    assert (summary.status.gaps, summary.warnings) == ((), ())
    assert summary.status.electrode_off_s == pytest.approx(3.009, abs=0.005)
    assert ecg.signal[5000] == counts_at(5000 / 250 / 1.003)


def test_a_burst_of_lines_needs_a_rate(record):
    burst = [(at_s / 20, line) for at_s, line in printout(rate_hz=250)]
    with pytest.raises(BeatlineError, match="Give it with --fs"):
        record(burst)
    _, ecg = record(burst, fs=250)

    assert ecg.signal.tolist() == [counts_at(index / 250 / 1.003) for index in range(7000)]
