"""What an AD8232's band does to the measurements: `python -m tools.ad8232`.

It needs BEATLINE_DATA. Lead II of LUDB's test records is analysed as it is, and again behind a
model of the data sheet's cardiac monitor: two Butterworth poles at 0.5 Hz, and two at 40 Hz.
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import butter, sosfilt, sosfilt_zi

import beatline
from beatline.ecg import Signal
from beatline.evaluation.databases import database_records

_SETTLING_S = 2
_SMALLEST_MV = 0.05  # a smaller wave's ratio would be mostly noise
_AMPLITUDES = ["p_amplitude_mv", "r_amplitude_mv", "t_amplitude_mv"]
_OTHERS = ["st_level_mv", "pr_ms", "qrs_ms", "qt_ms"]


def through_band(signal: Signal, fs: float) -> Signal:
    high_pass = butter(2, 0.5, "highpass", fs=fs, output="sos")
    sections = np.vstack([high_pass, butter(2, 40, "lowpass", fs=fs, output="sos")])
    return sosfilt(sections, signal, zi=sosfilt_zi(sections) * np.median(signal))[0]


def medians(signal: Signal, fs: float) -> pd.Series:
    beats = beatline.analyze(signal, fs, units="mV").beats
    settled = beats.query(f"quality == 'good' and r_peak_s > {_SETTLING_S}")
    return settled[_AMPLITUDES + _OTHERS].median()


def main() -> None:
    records = database_records(Path(os.environ["BEATLINE_DATA"]), "ludb", "test")
    ecgs = [beatline.read(record, lead="ii") for record in records]
    before = pd.DataFrame([medians(ecg.signal, ecg.fs) for ecg in ecgs])
    after = pd.DataFrame([medians(through_band(ecg.signal, ecg.fs), ecg.fs) for ecg in ecgs])
    heights = before[_AMPLITUDES].where(before[_AMPLITUDES].abs() >= _SMALLEST_MV)
    percent = (100 * (after[_AMPLITUDES] / heights - 1)).add_suffix(", %")
    changes = pd.concat([percent, (after - before)[_OTHERS]], axis=1)
    print("Change of each record's median:")
    print(changes.describe([0.1, 0.5, 0.9]).T[["count", "10%", "50%", "90%"]].round(3))


if __name__ == "__main__":
    main()
