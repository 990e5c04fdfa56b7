"""One map function over this process, this computer's cores, or a Dask cluster."""

import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from multiprocessing import get_context, parent_process
from typing import Any, TypeVar

from beatline.errors import BeatlineError, InputError
from beatline.threads import core_count

Task = TypeVar("Task")
Result = TypeVar("Result")

_CONNECT_TIMEOUT_S = 10
_WORKER_TIMEOUT_S = 120
_WORKER_DIED = "Its worker process died, most likely for lack of memory. Try again with --jobs 1."


def map_tasks(
    function: Callable[[Task], Result],
    tasks: Sequence[Task],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Iterator[tuple[int, Result | Exception]]:
    """Yield each task's index with its result, or the exception it raised, as tasks finish.

    `function` and the tasks must be picklable. A task whose worker dies is run again, so it
    should return its result and write nothing. `jobs` defaults to the number of cores.
    """
    attempt = partial(_attempt, function)
    processes = min(jobs or core_count(), len(tasks))
    if scheduler and tasks:
        return _on_cluster(attempt, tasks, scheduler)
    if processes > 1:
        return _in_processes(attempt, deque(enumerate(tasks)), processes)
    return enumerate(map(attempt, tasks))


def _attempt(function: Callable[[Task], Result], task: Task) -> Result | Exception:
    try:
        return function(task)
    except Exception as error:
        return error


def _in_processes(
    function: Callable[[Task], Result], waiting: deque[tuple[int, Task]], processes: int
) -> Iterator[tuple[int, Result | Exception]]:
    while waiting:
        interrupted: list[tuple[int, Task]] = []
        yield from _until_a_process_dies(function, waiting, processes, interrupted)
        # One death breaks the whole pool. Running its tasks alone shows which was the cause.
        for index, task in interrupted:
            if processes == 1:
                yield index, BeatlineError(_WORKER_DIED)
            else:
                yield from _in_processes(function, deque([(index, task)]), 1)


def _until_a_process_dies(
    function: Callable[[Task], Result],
    waiting: deque[tuple[int, Task]],
    processes: int,
    interrupted: list[tuple[int, Task]],
) -> Iterator[tuple[int, Result]]:
    running: dict[Future[Result], tuple[int, Task]] = {}
    with ProcessPoolExecutor(processes, get_context("spawn"), _prepare_process) as pool:
        try:
            while waiting or running:
                while waiting and len(running) < processes:
                    future = pool.submit(function, waiting[0][1])
                    running[future] = waiting.popleft()
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    result = future.result()
                    yield running.pop(future)[0], result
        except BrokenProcessPool:
            interrupted.extend(running.values())


def _prepare_process() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # on Ctrl-C, end at once and with no traceback
    for library in ("OMP", "OPENBLAS", "MKL"):  # the processes already fill the cores
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """Exit when the parent dies: if it is killed, its workers would wait for tasks for ever."""
    if parent := parent_process():
        parent.join()
        os._exit(1)


def _on_cluster(
    function: Callable[[Task], Result], tasks: Sequence[Task], address: str
) -> Iterator[tuple[int, Result | Exception]]:
    with _connect(address) as client:
        from distributed import as_completed

        finished = as_completed(loop=client.loop)
        index_of = {}
        for index, task in enumerate(tasks):
            # Bound here, or Dask would search a task that is a tuple or list for its own keys.
            future = client.submit(partial(function, task), pure=False)
            index_of[future.key] = index
            finished.add(future)
        future: Any
        for future in finished:
            try:
                result = future.result()
            except Exception as error:
                result = BeatlineError(f"The cluster could not run it: {error}")
            future.release()
            yield index_of[future.key], result


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise BeatlineError(
            "--scheduler needs Dask. Install Beatline with its `cluster` extra."
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except ValueError as error:
        raise InputError(
            f"--scheduler {address} is no address ({error}). Give one like tcp://HOST:8786."
        ) from None
    except OSError:
        raise BeatlineError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`."
        ) from None
    try:
        client.wait_for_workers(1, timeout=_WORKER_TIMEOUT_S)
    except TimeoutError:
        client.close()
        raise BeatlineError(
            f"The scheduler has no workers. Start some with `dask worker {address}`."
        ) from None
    return client
