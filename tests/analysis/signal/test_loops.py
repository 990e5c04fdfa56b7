"""Interpreted and compiled loops must give the same results."""

import math
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from beatline import analyze
from beatline.analysis.shannon import Detector
from beatline.analysis.signal import loops
from beatline.synthetic import synthesize
from tests.support.detector_vectors import VECTORS
from tests.support.hearts import FS, r_and_s_by_turns, with_a_ventricular_run


def damaged():
    signal = synthesize(20, noise_mv=0.08).signal.clip(max=0.9)
    signal[1000:1500], signal[3000:3400] = np.nan, 0
    return signal


@pytest.mark.parametrize(
    ("signal", "method", "model"),
    [
        (damaged(), "fused", None),
        (damaged(), "parabola", None),
        (with_a_ventricular_run()[0], "lstm", None),
        (r_and_s_by_turns(12), "fused", None),
        (synthesize(3).signal, "fused", "fsst"),
        (np.zeros(500), "fused", None),
        (np.array([0.0, 1.0]), "fused", None),
    ],
)
def test_an_analysis_is_the_same_either_way(monkeypatch, signal, method, model):
    compiled = analyze(signal, FS, method, model=model)
    monkeypatch.setattr(loops, "_patience_s", math.inf)
    monkeypatch.setattr(loops, "_compiled", None)
    interpreted = analyze(signal, FS, method, model=model)
    pd.testing.assert_frame_equal(interpreted.beats, compiled.beats, check_exact=True)
    assert interpreted.summary == compiled.summary


def assert_same_verdicts(rate_hz, words):
    live, compiled = Detector(rate_hz, is_live=True), Detector(rate_hz)
    np.testing.assert_array_equal(live.decisions(words), compiled.decisions(words))
    np.testing.assert_array_equal(live.state, compiled.state)


@pytest.mark.parametrize("name", VECTORS)
def test_the_live_detector_matches_on_the_vectors(name):
    assert_same_verdicts(VECTORS[name]["rate_hz"], np.array(VECTORS[name]["words"], np.uint16))


@settings(max_examples=25)
@given(st.integers(0, 999), st.sampled_from([1, 3, 8, 14, 40, 700]), st.sampled_from([250, 500]))
def test_the_live_detector_matches_on_the_wildest_words(seed, held, rate_hz):
    """Python refuses to store what a machine would wrap, so this also shows that nothing wraps."""
    rng = np.random.default_rng(seed)
    levels = rng.choice([0, 0x3FFF, 0x2000, 0x2003, rng.integers(1 << 16)], 3000 // held + 1)
    assert_same_verdicts(rate_hz, np.repeat(levels, held).astype(np.uint16))


def test_long_work_and_much_work_are_compiled(monkeypatch):
    monkeypatch.setattr(loops, "_compiled", lambda _: lambda _: "compiled")
    which = loops.loop(lambda values: "interpreted" if sum(range(len(values))) >= 0 else None)
    monkeypatch.setattr(loops, "_patience_s", 1.0)
    assert [which(np.zeros(size)) for size in (9, 70_000, 9)] == ["interpreted", *["compiled"] * 2]
    monkeypatch.setattr(loops, "_patience_s", 0.02)
    assert "compiled" in (which(np.zeros(60_000)) for _ in range(1000))


def test_a_short_file_loads_neither_the_compiler_nor_the_slow_parts_of_scipy(tmp_path):
    np.save(tmp_path / "a.npy", synthesize(58).signal)
    script = """
import sys
from beatline.analysis.signal import loops
from beatline.cli.app import app
loops._patience_s = 1000  # however slow this machine is
app(["analyze", "a.npy", "--fs", "250"], standalone_mode=False)
print({"numba", "scipy.signal", "scipy.linalg", "matplotlib"} & set(sys.modules))
"""
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert printed.splitlines()[-1] == "set()"
    assert (tmp_path / "beatline-out/a/report.html").exists()


def test_compiled_code_is_renewed_when_a_file_beside_the_loop_changes(tmp_path):
    (tmp_path / "weigh.py").write_text("""
from beatline.analysis.signal import loops
from weights import WEIGHT

@loops.loop
def weigh(value):
    return WEIGHT * value
""")
    script = "import weigh; weigh.loops.compile_from_now_on(); print(weigh.weigh(10))"
    for weight in (2, 3):
        (tmp_path / "weights.py").write_text(f"WEIGHT = {weight}")
        printed = subprocess.check_output([sys.executable, "-B", "-c", script], cwd=tmp_path)
        assert int(printed) == 10 * weight


DOUBLING = """
from beatline.analysis.signal import loops

@loops.loop
def double(value):
    return 2 * value

loops.compile_from_now_on()
print(double(21), sum(loops._compiled(double.__wrapped__).stats.cache_hits.values()))
"""


def run_doubling(folder, prelude="", **variables):
    """The result, and whether the code came from the cache."""
    if not (folder / "doubling.py").exists():
        (folder / "doubling.py").write_text(DOUBLING)
    command = [sys.executable, "-B", "-c", f"{prelude}\nimport doubling"]
    environment = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    return subprocess.check_output(command, cwd=folder, env=environment | variables).split()


def test_emptied_cache_files_cost_one_compilation(tmp_path):
    run_doubling(tmp_path)
    for suffix in ("nbc", "nbi"):
        (file,) = tmp_path.rglob(f"*.{suffix}")
        file.write_bytes(b"")
        assert run_doubling(tmp_path) == [b"42", b"0"]
    assert run_doubling(tmp_path) == [b"42", b"1"]


@pytest.mark.skipif(sys.platform != "linux", reason="it moves Linux's cache folder")
def test_loops_compile_with_no_folder_for_the_cache_or_no_room_in_it(tmp_path):
    (blocked := tmp_path / "__pycache__").touch()  # permissions would not stop root
    assert run_doubling(tmp_path, XDG_CACHE_HOME=str(blocked), HOME=str(blocked))[0] == b"42"
    blocked.unlink()
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert run_doubling(tmp_path, full)[0] == b"42"
    assert not list(tmp_path.rglob("*.nbc"))
