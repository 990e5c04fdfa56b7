"""Interpreted and compiled loops must give the same results."""

import contextlib
import math
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from beatline import analyze
from beatline.analysis import loops
from beatline.analysis.shannon import Detector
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
    loops.compile_from_now_on()
    compiled = analyze(signal, FS, method, model=model)
    monkeypatch.setattr(loops, "workload", loops.Workload(interpreted_s=-math.inf))
    monkeypatch.setattr(loops, "compiled", None)
    interpreted = analyze(signal, FS, method, model=model)
    pd.testing.assert_frame_equal(interpreted.beats, compiled.beats, check_exact=True)
    assert interpreted.summary == compiled.summary


def assert_same_verdicts(rate_hz, words):
    loops.compile_from_now_on()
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
    monkeypatch.setattr(loops, "compiled", lambda _: lambda _: "compiled")
    which = loops.loop(lambda values: "interpreted" if sum(range(len(values))) >= 0 else None)
    monkeypatch.setattr(loops, "workload", loops.Workload(interpreted_s=0.5))
    assert [which(np.zeros(size)) for size in (9, 70_000, 9)] == ["interpreted", *["compiled"] * 2]
    monkeypatch.setattr(loops, "workload", loops.Workload(interpreted_s=1.48))
    assert "compiled" in (which(np.zeros(60_000)) for _ in range(1000))


def test_a_short_file_loads_neither_the_compiler_nor_matplotlib(tmp_path):
    np.save(tmp_path / "a.npy", synthesize(58).signal)
    script = """
import sys
from beatline.analysis import loops
from beatline.cli.app import app
loops.workload.interpreted_s = -1000  # however slow this machine is
app(["analyze", "a.npy", "--fs", "250"], standalone_mode=False)
print({"numba", "matplotlib"} & set(sys.modules))
"""
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert printed.splitlines()[-1] == "set()"
    assert (tmp_path / "beatline-out/a/report.html").exists()


def test_compiled_code_is_renewed_when_a_file_that_the_loop_imports_changes(tmp_path):
    (tmp_path / "weigh.py").write_text("""
from beatline.analysis import loops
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
from beatline.analysis import loops

@loops.loop
def double(value):
    return 2 * value

loops.compile_from_now_on()
print(double(21), sum(loops.compiled(double.__wrapped__).stats.cache_hits.values()))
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


WAITING = """
import os, sys, time, numpy as np
from total import loops, total

def is_compiled():
    assert total(np.ones(70_000)) == 70_000
    return bool(loops.compiled(total.__wrapped__).signatures)

print(is_compiled(), loops._background._process and loops._background._process.pid, flush=True)
if sys.argv[1] == "kill":
    os._exit(1)
while sys.argv[1] == "stay" and not is_compiled():
    time.sleep(0.3)
print(sum(loops.compiled(total.__wrapped__).stats.cache_misses.values()))
"""


def run_waiting(folder, ending):
    """Whether the first call was compiled, the compiler's process, and the compilations."""
    if not (folder / "total.py").exists():
        (folder / "total.py").write_text(
            "from beatline.analysis import loops\n"
            "@loops.loop\ndef total(values): return values.sum()"
        )
    command = [sys.executable, "-B", "-c", WAITING, ending]
    environment = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, timeout=200)
    assert not done.stderr
    return done.stdout.decode().split()


def wait_for_end(pid):
    status = Path(f"/proc/{pid}/stat")
    with contextlib.suppress(OSError):
        while status.read_text().rpartition(")")[2].split()[0] != "Z":
            time.sleep(0.1)


def test_a_long_run_changes_to_code_that_another_process_has_compiled(tmp_path):
    was_compiled, _, compilations = run_waiting(tmp_path, "stay")

    assert (was_compiled, compilations) == ("False", "0")


@pytest.mark.skipif(sys.platform != "linux", reason="it looks into /proc")
def test_compiling_goes_on_for_the_next_run_unless_this_one_is_killed(tmp_path):
    wait_for_end(run_waiting(tmp_path, "kill")[1])
    assert not list(tmp_path.rglob("*.nbc"))
    wait_for_end(run_waiting(tmp_path, "leave")[1])

    assert run_waiting(tmp_path, "leave") == ["True", "None", "0"]
