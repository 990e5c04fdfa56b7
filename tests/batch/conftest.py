import numpy as np
import pytest

from beatline.synthetic import synthesize


@pytest.fixture
def save_ecg(tmp_path):
    """Writes 10 s of ECG below tmp_path. Its heart rate tells it from the others."""

    def save(name, bpm=60, leads=("ecg",)):
        signals = [synthesize(10, heart_rate_bpm=bpm + 20 * n).signal for n in range(len(leads))]
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        heading = ",".join(["time_s", *(f"{lead} [mV]" for lead in leads)])
        table = np.column_stack([np.arange(2500) / 250, *signals])
        np.savetxt(path, table, "%.3f", ",", header=heading, comments="")
        return path

    return save


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"
