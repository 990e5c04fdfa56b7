"""A real outlet and a real inlet, each in a process, as liblsl reads its settings only once."""

import contextlib
import subprocess
import sys

import numpy as np
import pytest

import beatline
from beatline.formats.beat import read_recording
from tests.support.command import run_beatline
from tests.support.lsl import loopback_only
from tests.support.sketches import heart

# It drops a third of a second, and later is restarted. Its third channel counts the samples.
AMPLIFIER = """
import time, numpy as np, pylsl
from tests.support.sketches import heart

def open_outlet():
    info = pylsl.StreamInfo("Amp", "EEG", 3, 500, "float32", "")
    info.set_channel_labels(["Resp", "ECG", "Fz"])
    info.set_channel_units(["mV", "microvolts", "microvolts"])
    return pylsl.StreamOutlet(info)

ecg_uv = 1000 * heart().signal[::2]
outlet = open_outlet()
markers = pylsl.StreamOutlet(pylsl.StreamInfo("Task", "Markers", 1, 0, "string", "task"))
print("ready", flush=True)
outlet.wait_for_consumers(100)
began_s = pylsl.local_clock()
for first in range(0, 45_000, 20):
    at = first + np.arange(20)
    time.sleep(max(0, began_s + at[-1] / 500 - pylsl.local_clock()))
    if first == 3500:
        outlet = None
    elif first == 3800:
        outlet = open_outlet()
    if first == 2100:
        markers.push_sample(["=stress"], began_s + 2000 / 500)
    if outlet and not 2500 <= first < 2660:
        rows = np.column_stack([np.sin(at / 300), ecg_uv[at], at]).astype("float32")
        outlet.push_chunk(rows, began_s + at[-1] / 500)
"""

LISTENER = """
import pylsl
inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", "Beatline ECG", timeout=100)[0])
info = inlet.info(30)
print(info.get_channel_labels(), info.get_channel_types(), info.get_channel_units())
print(len(inlet.pull_sample(30)[0]))
"""


@contextlib.contextmanager
def running(program, environment):
    command = [sys.executable, "-c", program]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout
        finally:
            process.kill()


@pytest.mark.slow
def test_an_amplifier_is_recorded_with_its_markers_and_passed_on(tmp_path):
    environment, path = loopback_only(tmp_path), tmp_path / "a.beat"
    with running(AMPLIFIER, environment) as amplifier, running(LISTENER, environment) as listener:
        assert amplifier.readline() == "ready\n"
        run_beatline("record", "lsl:Amp", "--lsl", "-o", path, "--duration", 14, env=environment)
        passed_on = listener.read().splitlines()
        missing = run_beatline("check", "lsl:Other", status=1, env=environment)
    ecg = beatline.read(path)
    _, (_, counted, _) = ecg.traces
    known = np.flatnonzero(np.isfinite(ecg.signal))
    first = int(counted[0])

    assert (ecg.fs, ecg.units, known[-1]) == (pytest.approx(500), "mV", 6999)
    np.testing.assert_array_equal(counted[known], first + known)
    np.testing.assert_allclose(ecg.signal[known], heart().signal[::2][first + known], atol=1e-6)
    gaps = read_recording(path).gaps
    assert (gaps[0][:2], len(gaps)) == ((2500 - first, 160), 2)
    assert ecg.notes == ((pytest.approx((2000 - first) / 500, abs=0.003), "=stress"),)
    assert passed_on == [
        "['ECG', 'Resp', 'Fz'] ['ECG', 'Respiration', 'Misc'] "
        "['millivolts', 'millivolts', 'microvolts']",
        "3",
    ]
    assert "There are: lsl:Amp" in " ".join(missing.stdout.split())
