import os
import socket
import subprocess
import sys
from functools import partial
from operator import call

import pytest

from beatline.batch import executor
from beatline.batch.executor import map_tasks
from beatline.errors import BeatlineError
from tests.support.needs import need_module


@pytest.mark.parametrize("jobs", [1, 2])
def test_an_exception_is_one_tasks_result(jobs):
    results = dict(map_tasks(int, ["1", "x", "3"], jobs=jobs))
    assert (results[0], type(results[1]), results[2]) == (1, ValueError, 3)


def test_a_task_that_kills_its_process_fails_alone():
    tasks = [partial(abs, -1), partial(os._exit, 1), partial(abs, -3), os.getpid]
    results = dict(map_tasks(call, tasks, jobs=2))
    assert (results[0], results[2]) == (1, 3)
    assert "worker process died" in str(results[1])
    assert results[3] != os.getpid()


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    need_module("distributed")
    monkeypatch.setattr(executor, "_CONNECT_TIMEOUT_S", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held but not listening, so that it refuses
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(BeatlineError, match=f"No Dask scheduler answers at {address}"):
            list(map_tasks(abs, [1], scheduler=address))


@pytest.mark.skipif(sys.platform == "win32", reason="it waits on a pipe")
def test_workers_end_with_a_parent_that_is_killed(tmp_path):
    (tmp_path / "parent.py").write_text("""
import time
from beatline.batch.executor import map_tasks

def work(number):
    print(number, flush=True)
    time.sleep(60)

if __name__ == "__main__":
    list(map_tasks(work, [1, 2], jobs=2))
""")
    command = [sys.executable, tmp_path / "parent.py"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as parent:
        assert all(parent.stdout.readline() for _ in range(2))
        parent.kill()
        parent.communicate(timeout=30)  # the workers hold the pipe open while they live
