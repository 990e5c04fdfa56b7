"""The ADS1292's driver against a model on the emulated chip's SPI bus and pins."""

import re

import numpy as np
import pytest

import beatline
from beatline.device.board.source import BoardSource
from beatline.device.check import check_link
from beatline.device.flashing.repl import open_repl
from beatline.device.recording.recorder import Recorder
from beatline.formats.beat import read_recording
from beatline.formats.beat.channels import SampleState, from_wide_samples
from beatline.synthetic import synthesize
from hil_tests.support import PATIENCE_S, EmulatedLink, await_firmware, flash, restart_with
from tests.support.cards import files_on, new_card

CLOCK_ERROR = 0.015
OFFSET_MV = -300
ECG = synthesize(20, 250, noise_mv=0.02)
BREATH_UV = 250_000 + 400 * np.sin(2 * np.pi * np.arange(len(ECG.signal)) / 1000)
# Every bit changes, and both ends of the range are passed.
WILD_UV = np.random.default_rng(0).uniform(-620_000, 620_000, len(ECG.signal))
LATE_INTERRUPTS = """
import gc, machine, time
from array import array
from beatline_board.acquisition import Acquisition
from beatline_board.settings import load
halves = array('H', bytes(7000))
class Keep:
    at = 0
    def on_samples(self, words, count):
        for index in range(min(4 * count, len(halves) - self.at)):
            halves[self.at] = acquisition.sampler.ring.taken_ticks[index]
            self.at += 1
    def on_beat(self, age): pass
    def on_quality(self, mains_50, mains_60, qrs_band, kurtosis): pass
keep = Keep()
keep.at = 0
acquisition = Acquisition(load(), keep)
def hold_up(duration_us):
    interrupts = machine.disable_irq()
    time.sleep_us(duration_us % 1000)
    for _ in range(duration_us // 1000):
        time.sleep_us(999)
    machine.enable_irq(interrupts)
def run():
    acquisition.start()
    gc.disable()
    before = gc.mem_alloc()
    for step in range(90):
        time.sleep_ms(40)
        hold_up(100 * step)
        acquisition.poll()
    allocated = gc.mem_alloc() - before
    gc.enable()
    acquisition.stop()
    return allocated
"""


@pytest.fixture(scope="module", autouse=True)
def flash_output(emulator):
    emulator.attach_ads1292(clock_error=CLOCK_ERROR)
    play(emulator, BREATH_UV)
    yield flash(emulator.port, "--set", "front_end=ads1292").stdout
    violations = emulator.ads1292_violations()
    emulator.detach_ads1292()
    restart_with(emulator.port)
    assert violations == []


def play(pico, channel_1_uv):
    pico.play_on_ads1292(channel_1_uv, 1000 * (OFFSET_MV + ECG.signal))


def record(pico, path, duration_s):
    with BoardSource(EmulatedLink(pico)) as source:
        summary = Recorder(source, path, duration_s=duration_s).run()
    assert summary.warnings == ()
    return read_recording(path)


def converted(pico):
    """The chip's counts since the last call, in the order of a recording's channels."""
    return np.array([(c.channel_2, c.channel_1) for c in pico.take_ads1292_conversions()], "f4")


def test_flash_and_check_show_its_identity_and_test_signal(pico, flash_output):
    seen = r"ADS1292R, test signal 202\d and 202\d uV of 2017, supply 330\d mV"
    assert re.search(f"Front end: {seen}", flash_output)
    with EmulatedLink(pico) as link:
        findings = {finding.subject: finding for finding in check_link(link, duration_s=8).findings}
    assert [finding for finding in findings.values() if finding.outcome != "ok"] == []
    assert re.fullmatch(seen, findings["Front end"].observation)


def test_it_streams_microvolts_and_beats_within_15_percent_of_the_cpu(pico, tmp_path):
    before = pico.now()
    recording = record(pico, tmp_path / "a.beat", 6)
    assert pico.now().cpu_share_since(before) < 0.15

    ecg = beatline.read(tmp_path / "a.beat")
    assert ecg.fs == pytest.approx(250 * (1 + CLOCK_ERROR), rel=1e-4)
    played_mv = np.tile(1.002 * (OFFSET_MV + ECG.signal), 2)  # with the model's gain error
    windows = np.lib.stride_tricks.sliding_window_view(played_mv[:-1], 20)
    first = np.abs(windows[: len(ECG.signal)] - ecg.signal[:20]).sum(axis=1).argmin()
    assert ecg.signal == pytest.approx(played_mv[first:][: len(ecg.signal)], abs=5e-5)
    true_beats = np.concatenate([250 * (ECG.peak_s["R"] + lap_s) - first for lap_s in (0, 20)])
    assert len(recording.beats) >= 6
    assert np.abs(recording.beats[:, None] - true_beats).min(axis=1).max() <= 1.5


def test_sampling_allocates_nothing_and_late_interrupts_shift_no_sample(pico):
    with open_repl(pico.port) as repl:
        try:
            repl.clear_memory()
            repl.run(LATE_INTERRUPTS)
            pico.take_ads1292_conversions()
            repl.run("allocated = run()", timeout_s=PATIENCE_S)
            allocated = repl.evaluate("allocated")
            parts = [f"bytes(halves[{at}:{at + 500}])" for at in range(0, 3500, 500)]
            data = b"".join(map(repl.evaluate, parts))
        finally:
            repl.restart()

    assert allocated == 0
    ticks = from_wide_samples(data, 2)
    is_given = ticks["state"][:, 0] == SampleState.MEASURED
    assert 20 < np.count_nonzero(~is_given) < 200
    assert_in_place(ticks, converted(pico))


def assert_in_place(ticks, counts):
    is_given = ticks["state"][:, 0] != SampleState.MISSED
    given = np.flatnonzero(is_given)
    (first,) = np.flatnonzero((counts == ticks["value"][given[0]]).all(axis=1)) - given[0]
    np.testing.assert_array_equal(ticks["value"][is_given], counts[first + given])


def test_after_a_dip_in_its_supply_it_goes_on_by_itself(pico):
    with beatline.stream(pico.port, duration_s=5) as live:
        signals = [next(live).signal]
        pico.cycle_ads1292_power()
        signals += [chunk.signal for chunk in live]
    signal = np.concatenate(signals)
    assert 0.9 < np.isnan(signal).sum() / live.fs < 3
    assert np.isfinite(signal[-250:]).all()
    assert np.nanmax(np.abs(signal - OFFSET_MV)) < 3


def test_every_bit_comes_through_the_link_and_the_card(pico, tmp_path):
    image = new_card(tmp_path)
    restart_with(pico.port, front_end="ads1292", card="on")
    play(pico, WILD_UV)
    pico.take_ads1292_conversions()
    pico.power_up_with_card(image.path)
    await_firmware(pico.port)
    over_link = record(pico, tmp_path / "a.beat", 5).ticks()
    pico.sleep(2)
    pico.pull_card()
    image.repair()

    path, counts = files_on(image)["ECG00001.beat"], converted(pico)
    on_card = read_recording(path).ticks()
    assert on_card["value"].tobytes() in counts.tobytes()
    assert over_link.tobytes() in on_card.tobytes()
    is_railed = np.isin(on_card["value"], (-(1 << 23), (1 << 23) - 1))
    assert is_railed.any()
    np.testing.assert_array_equal(on_card["state"], is_railed * SampleState.CLIPPED)
    assert beatline.read(path).fs == pytest.approx(250 * (1 + CLOCK_ERROR), rel=1e-4)


def test_flash_names_a_wire_that_is_off(pico):
    pico.change_ads1292(broken_wire="drdy")
    done = flash(pico.port, "--set", "card=off", status=1)
    assert "Check the DRDY wire" in " ".join(done.stderr.split())
