"""Unpatched bleak, a private D-Bus, and at the far end a stand-in for the strap."""

import sys

import numpy as np
import pytest

import beatline
from beatline.errors import BeatlineError
from beatline.formats.beat import read_recording
from tests.support.ble.strap import PACKET, TRUE_HZ, Strap, microvolts
from tests.support.command import run_beatline
from tests.support.sketches import heart

if sys.platform != "linux":
    pytest.skip("needs bleak's BlueZ back end", allow_module_level=True)

from beatline.device.external import polar
from beatline.device.links.ble_thread import scan
from tests.support.ble.bluez import BlueZ, private_bus


@pytest.fixture
def bus(monkeypatch):
    monkeypatch.setattr(polar, "scan", lambda: scan(0.3))
    with private_bus() as address:
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", address)
        yield address


@pytest.mark.slow
def test_a_lost_packet_and_a_broken_link_are_gaps_that_shift_nothing(bus, tmp_path):
    strap = Strap(lost=[6], needs_pairing=True)
    with BlueZ(bus, strap, mtu=232) as bluez:
        bluez.out_of_range = range(round(6 * TRUE_HZ), round(7 * TRUE_HZ))
        run_beatline("record", "polar:7c2f", "-o", tmp_path / "a.beat", "--duration", 14)
    recording, ecg = read_recording(tmp_path / "a.beat"), beatline.read(tmp_path / "a.beat")

    assert (bluez.connections, strap.is_measuring) == (2, False)
    assert (ecg.units, ecg.fs) == ("mV", pytest.approx(TRUE_HZ, abs=1e-3))
    assert [gap[:2] for gap in recording.gaps[:-1]] == [(6 * PACKET, PACKET)]
    known = np.flatnonzero(np.isfinite(ecg.signal))
    assert known[-1] == 14 * 130 - 1
    np.testing.assert_allclose(ecg.signal[known], microvolts(known) / 1000, atol=1e-9)
    whole = np.array([at for at in recording.beats if np.isfinite(ecg.signal[at:][:13]).all()])
    assert len(whole) >= 9
    assert np.abs(whole / TRUE_HZ - heart().peak_s["R"][:, None]).min(axis=0).max() < 0.012


def test_stamps_that_jump_back_lose_and_repeat_nothing(bus):
    with BlueZ(bus, Strap(jump=(4, -0.8)), mtu=232), beatline.stream("polar", duration_s=5) as live:
        signal = np.concatenate([chunk.signal for chunk in live])

    np.testing.assert_allclose(signal, microvolts(np.arange(650)) / 1000, atol=1e-9)


def test_a_refusal_and_a_wrong_name_are_explained(bus):
    with BlueZ(bus, Strap(), mtu=23):
        with pytest.raises(BeatlineError, match="too short a packet"):
            beatline.stream("polar")
        with pytest.raises(BeatlineError, match=r"called 0000 is not in reach.*wet"):
            beatline.stream("polar:0000")
