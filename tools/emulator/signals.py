"""Puts synthetic signals on the emulated Pico's front end, and measures how they are sampled."""

import argparse
from collections.abc import Sequence

import numpy as np

from beatline.device.flashing.choices import Choices
from beatline.ecg import Signal
from beatline.synthetic import synthesize
from tools.emulator.pico import EmulatedPico

GAIN = 1100

_SUPPLY_MV = 3300
_SETTINGS = {"adc": {}, "aux": {"aux_pin": 27}, "ads1292": {"front_end": "ads1292"}}
_DURATION_S = 60


def add_front_end_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--front-end", choices=_SETTINGS, default="adc", help="aux: on GP27")


def wire_up(pico: EmulatedPico, front_end: str, rate_hz: int, **noise_mv: float) -> Choices:
    """Put a synthetic ECG and breathing on the front end. Returns the settings that it needs."""
    fs = rate_hz if front_end == "ads1292" else 1000
    ecg_mv = synthesize(_DURATION_S, fs, **noise_mv).signal  # pyright: ignore[reportArgumentType]
    breath_mv = 0.4 * np.sin(2 * np.pi * np.arange(len(ecg_mv)) / fs / 4)
    breath_mv += np.random.default_rng(0).normal(0, 0.005, len(ecg_mv))
    if front_end == "ads1292":
        pico.attach_ads1292()
        pico.play_on_ads1292(1000 * (250 + breath_mv), 1000 * (100 + ecg_mv))
    else:
        pico.play(as_adc_codes(ecg_mv), fs)
        pico.play_beside(_SETTINGS["aux"]["aux_pin"], as_adc_codes(breath_mv))
    return {"rate_hz": rate_hz, **_SETTINGS[front_end]}


def as_adc_codes(signal_mv: Signal) -> list[int]:
    """The codes that the 12-bit ADC would read behind an AD8232 with no filter and no noise."""
    codes = np.rint(4096 * (0.5 + GAIN * signal_mv / _SUPPLY_MV))
    return np.clip(codes, 0, 4095).astype(int).tolist()


def rate_and_jitter(times_s: Sequence[float]) -> tuple[float, float]:
    """The mean rate in Hz, and the farthest that a sample lies from an even grid in µs."""
    ticks = np.arange(len(times_s))
    grid = np.polynomial.Polynomial.fit(ticks, times_s, 1).convert()
    return 1 / grid.coef[1], 1e6 * float(np.abs(times_s - grid(ticks)).max())
