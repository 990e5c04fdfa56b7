"""A real inlet in a process of its own, as liblsl reads its settings only once."""

import json
import subprocess
import sys

import numpy as np
import pytest

from beatline.synthetic import synthesize
from tests.support.lsl import loopback_only

LISTEN = """
import json, sys, pylsl
from pathlib import Path
from beatline.device.sources import open_source
from beatline.device.recording.lsl import LslOutlets
from beatline.device.recording.observer import Observer
from beatline.device.recording.recorder import Recorder

class Inlets(Observer):
    def on_start(self, hello, add_note):
        found = (pylsl.resolve_byprop("type", kind, timeout=30)[0] for kind in ("ECG", "Markers"))
        self.inlets = [pylsl.StreamInlet(info, recover=False) for info in found]
        for inlet in self.inlets:
            inlet.open_stream(30)

    def on_stop(self):
        samples, beats = self.inlets
        info = samples.info(30)
        print(json.dumps({
            "about": [info.name(), info.nominal_srate(), info.get_channel_units()],
            "samples": samples.pull_chunk(30, 2500),
            "beats": beats.pull_chunk(30, int(sys.argv[2])),
        }))

with open_source("sim", speed=0) as source:
    began = pylsl.local_clock()
    observers = [LslOutlets(), Inlets()]
    recorder = Recorder(source, Path(sys.argv[1]), duration_s=10, observers=observers)
    started = pylsl.local_clock()
    assert not recorder.run().warnings
print(json.dumps([began, started]))
"""


def test_an_inlet_gets_samples_and_beats_in_step(tmp_path):
    truth = synthesize(600, 250)
    r_s = truth.peak_s["R"][truth.peak_s["R"] < 10]
    done = subprocess.run(
        [sys.executable, "-c", LISTEN, tmp_path / "a.beat", str(len(r_s))],
        env=loopback_only(tmp_path),
        capture_output=True,
        text=True,
        timeout=200,
    )
    assert done.returncode == 0, done.stderr
    got, (began, started) = map(json.loads, done.stdout.splitlines())

    assert got["about"] == ["Beatline ECG", 250, ["millivolts"]]
    (samples, sample_times), (marks, beat_times) = got["samples"], got["beats"]
    np.testing.assert_allclose(np.ravel(samples), truth.signal[:2500], atol=0.001)
    assert began - 0.05 < sample_times[0] < started + 0.05
    assert np.diff(sample_times) == pytest.approx(0.004, abs=0.002)
    assert marks == [["R"]] * len(r_s)
    np.testing.assert_allclose(np.array(beat_times) - sample_times[0], r_s, atol=0.012)
