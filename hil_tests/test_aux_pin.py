"""A second channel on the emulated chip's ADC."""

import numpy as np
import pytest

import beatline
from beatline.synthetic import synthesize
from hil_tests.support import restart_with
from tests.support.command import run_beatline
from tools.emulator.signals import as_adc_codes

AUX_PIN = 28
ECG_CODES = np.array(as_adc_codes(synthesize(10, 250, noise_mv=0.02).signal))
AUX_CODES = 100 + np.arange(len(ECG_CODES))  # each tells its own place


def test_each_pin_keeps_to_its_channel_in_step(pico, tmp_path):
    pico.play_in_step(ECG_CODES, 250)
    pico.play_beside(AUX_PIN, AUX_CODES)
    restart_with(pico.port, aux_pin=AUX_PIN)
    try:
        run_beatline("record", pico.port, "-o", tmp_path / "a.beat", "--duration", 2)
    finally:
        restart_with(pico.port)

    ecg = beatline.read(tmp_path / "a.beat")
    aux_codes = ecg.traces[0].signal * 4096 / 3300
    places = (round(aux_codes[0]) - 100 + np.arange(500)) % len(AUX_CODES)
    assert aux_codes == pytest.approx(AUX_CODES[places])
    np.testing.assert_array_equal(ecg.signal, 4 * ECG_CODES[places])
