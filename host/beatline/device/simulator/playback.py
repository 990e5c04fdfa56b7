"""Plays a signal to the simulated board, as what its ADC and its lead-off pins read."""

from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np

from beatline.ecg import Ecg, Signal
from beatline.errors import InputError
from beatline.formats.beat.channels import Words
from beatline.synthetic import synthesize
from beatline_wire.words import COUNT_BITS, COUNT_MASK, LEAD_OFF

_SUPPLY_MV = 3300
_ZERO_COUNT = 1 << (COUNT_BITS - 1)
_SWING_MV = 1500  # either side of the middle, which keeps clear of the ADC's ends
_USUAL_GAIN = 300.0  # fits ±5 mV, in steps of 0.7 µV
_SYNTHETIC_S = 600


@dataclass(frozen=True, eq=False)
class Playback:
    """Words for the ADC. `gain` is None for an uncalibrated signal. An endless one repeats."""

    words: Words
    rate_hz: int
    gain: float | None
    is_endless: bool = False

    def read(self, first: int, count: int) -> Words:
        """The next `count` words. Past the end of a signal, the electrodes are off."""
        indices = np.arange(first, first + count)
        if self.is_endless:
            return self.words[indices % len(self.words)]
        words = self.words.take(indices, mode="clip")
        words[indices >= len(self.words)] |= LEAD_OFF
        return words


def play_synthetic(rate_hz: int = 250) -> Playback:
    ecg = synthesize(_SYNTHETIC_S, rate_hz)
    # Cut at the place in the last beat where the first one begins, so that repeats join up.
    r_s = ecg.peak_s["R"]
    signal = ecg.signal[: round((r_s[-1] - r_s[0]) * rate_hz)]
    return Playback(_digitise(signal * _USUAL_GAIN), rate_hz, _USUAL_GAIN, is_endless=True)


def play_file(path: Path) -> Playback:
    from beatline.formats.reading import read

    try:
        return play(read(path))
    except InputError as error:
        if "--" not in str(error):
            raise
        raise InputError(
            f"{error} (`record` has no such option: give it to `beatline export`, "
            "and play the exported file.)"
        ) from error


def play(ecg: Ecg) -> Playback:
    """An ECG as the ADC's words. Sample 0 stays sample 0, and the gain is lowered to fit."""
    rate_hz = 500 if ecg.fs >= 500 else 250
    if np.isnan(ecg.signal).all():
        raise InputError("The file holds no samples to play. Choose another.")
    signal = _resample(ecg.signal, ecg.fs, rate_hz)
    if ecg.units == "counts":
        signal = signal - np.nanmedian(signal)
    fitting_gain = _SWING_MV / max(float(np.nanmax(np.abs(signal))), 1e-9)
    if ecg.units == "counts" or fitting_gain < 1:
        return Playback(_digitise(signal * fitting_gain), rate_hz, None)
    gain = min(_USUAL_GAIN, fitting_gain)
    return Playback(_digitise(signal * gain), rate_hz, gain)


def _resample(signal: Signal, fs: float, rate_hz: int) -> Signal:
    if fs == rate_hz:
        return signal
    from scipy.signal import resample_poly

    from beatline.analysis.signal.conditioning import bridge_gaps

    # Usual rates give an exact ratio. For an odd one, interpolation corrects the remainder.
    ratio = Fraction(rate_hz / fs).limit_denominator(1000)
    is_known = np.isfinite(signal)
    nearly = resample_poly(bridge_gaps(signal), ratio.numerator, ratio.denominator, padtype="edge")
    positions = np.arange(max(1, round(len(signal) * rate_hz / fs))) * (fs / rate_hz)
    resampled = np.interp(positions * float(ratio), np.arange(len(nearly)), nearly)
    resampled[~is_known.take(np.rint(positions).astype(int), mode="clip")] = np.nan
    return resampled


def _digitise(pin_mv: Signal) -> Words:
    counts = _ZERO_COUNT + np.rint(pin_mv * ((1 << COUNT_BITS) / _SUPPLY_MV))
    return np.where(np.isnan(counts), LEAD_OFF | COUNT_MASK, counts).astype(np.uint16)
