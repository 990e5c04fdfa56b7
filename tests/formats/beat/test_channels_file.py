"""Version 3 of the format, as a computer writes it."""

from pathlib import Path

import numpy as np
import pytest

import beatline
from beatline.formats.beat import BeatWriter, GapCause, read_recording
from beatline.formats.beat.channels import Channel, SampleState, make_ticks

# Written by `write_example` in the release that brought this version. It must never be replaced.
VERSION_3 = Path(__file__).with_name("version_3.beat")
CHANNELS = [Channel("II", "ecg", "uV", 0.05, 100), Channel("Gürtel", "respiration")]
COUNTS = np.column_stack([np.arange(260) * 64_527 - 2**23, np.arange(260) / 4])
STATES = np.zeros((260, 2))
STATES[10:20, 0] = SampleState.LEAD_OFF


def described(channels):
    return {
        "rate_hz": 130.5,
        "start_time": "2026-01-02T03:04:05.678+01:00",
        "channels": [channel._asdict() for channel in channels],
        "caveats": ["The sampling is uneven."],
    }


def write_example(path):
    ticks = make_ticks(COUNTS, STATES)
    with BeatWriter(path, described(CHANNELS)) as file:
        file.add_samples(0, ticks[:100], [40])
        file.add_gap(100, 30, GapCause.LOST)
        file.add_samples(130, ticks[130:], [170])
        file.add_note(200, "stress")
        file.drift_ppm = 2000
        file.finish(260, 0, 0)
    return path


def test_the_stored_file_opens_whole_and_is_written_the_same(tmp_path):
    ecg, expected = beatline.read(VERSION_3), COUNTS.copy()
    expected[10:20, 0] = expected[100:130] = np.nan

    assert (ecg.lead, ecg.units, ecg.fs) == ("II", "mV", 130.761)
    np.testing.assert_allclose(ecg.signal, (expected[:, 0] - 100) * 0.05e-3, rtol=1e-12)
    assert [(trace.name, trace.units) for trace in ecg.traces] == [("Gürtel", "counts")]
    np.testing.assert_array_equal(ecg.traces[0].signal, expected[:, 1])
    assert ecg.notes == ((200 / 130.761, "stress"),)
    assert "The sampling is uneven." in beatline.ecg.caveats_of(ecg)
    assert read_recording(VERSION_3).gaps == [(100, 30, GapCause.LOST)]
    assert write_example(tmp_path / "a.beat").read_bytes() == VERSION_3.read_bytes()


def test_a_description_longer_than_a_block_survives(tmp_path):
    channels = [Channel(f"ECG {number}", "ecg", "mV") for number in range(200)]
    values = np.arange(2000).reshape(10, 200)
    with BeatWriter(tmp_path / "a.beat", described(channels)) as file:
        file.add_samples(0, make_ticks(values))
        file.finish(10, 0, 0)

    np.testing.assert_array_equal(
        beatline.read(tmp_path / "a.beat", "ECG 199").signal, values[:, 199]
    )


@pytest.mark.parametrize("at", [900, 1500, 2500])
def test_damage_costs_no_more_than_its_block(tmp_path, at):
    damaged = bytearray(VERSION_3.read_bytes())
    damaged[at] ^= 0xFF
    (tmp_path / "a.beat").write_bytes(damaged)
    whole, back = (beatline.read(path).signal for path in (VERSION_3, tmp_path / "a.beat"))

    is_kept = np.isfinite(back)
    np.testing.assert_array_equal(back[is_kept], whole[is_kept])
    assert 90 <= is_kept.sum() < np.isfinite(whole).sum()
