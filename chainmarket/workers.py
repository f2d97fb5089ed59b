"""Spreading jobs over cores or machines. Answers come in the order of the jobs, whoever did them.

This module imports none of our other packages, so that a worker can load it beside a user's
modules of the same names.
"""

import os
import pickle
import signal
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any, TypeVar

from chainmarket.garbage import collect_seldom
from chainmarket.import_order import ours_first

T = TypeVar("T")
_WORTH_PROCESSES = 3.0  # seconds of work; they take a second or so to start
_AHEAD_A_CORE, _AHEAD_ON_A_CLUSTER = 8, 128  # jobs beyond the one whose answer is due


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_threads(jobs: Iterable[Callable[[], T]], workers: int) -> Iterator[T]:
    """For jobs that spend their time in numpy, which lets go of the interpreter."""
    if workers == 1:
        yield from (job() for job in jobs)
        return
    with ThreadPoolExecutor(workers) as threads:
        yield from _in_order(map(threads.submit, jobs), 2 * workers)


def on_processes(jobs: Iterator[Callable[[], T]], count: int, workers: int) -> Generator[T, None, None]:
    """The first job is done here, and its time decides whether the rest are worth processes."""
    started = time.perf_counter()
    yield next(jobs)()
    if workers == 1 or (time.perf_counter() - started) * (count - 1) < _WORTH_PROCESSES:
        yield from (job() for job in jobs)
        return
    from loky import ProcessPoolExecutor  # unlike Python's own, it never runs the user's script again

    processes = ProcessPoolExecutor(workers - 1, env={"OPENBLAS_NUM_THREADS": "1"}, initializer=_settle_in)
    try:
        yield from _in_order(_shared_out(jobs, processes, 3 * (workers - 1)), _AHEAD_A_CORE * workers)
    finally:
        processes.shutdown(kill_workers=True)


def _settle_in() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the process that started this one
    collect_seldom()


def _shared_out(jobs: Iterable[Callable[[], T]], others: Executor, enough: int) -> Iterator[Future[T]]:
    """This process is a worker too: it does a job itself whenever the others have enough."""
    theirs: list[Future[T]] = []
    for job in jobs:
        theirs = [future for future in theirs if not future.done()]
        if len(theirs) < enough:
            theirs.append(others.submit(_unpack_and_do, _packed(job)))
            yield theirs[-1]
        else:
            ours = Future[T]()
            ours.set_result(job())
            yield ours


def on_executor(
    jobs: Iterable[Callable[[], T]], executor: Executor, ahead: int = _AHEAD_ON_A_CLUSTER
) -> Iterator[T]:
    return _in_order((executor.submit(_unpack_and_do, _packed(job)) for job in jobs), ahead)


def _packed(job: Callable[[], Any]) -> bytes:
    import cloudpickle  # it can send a rule that lives only in a script or a notebook

    with ours_first():
        packed: bytes = cloudpickle.dumps(job)
    return packed


def _unpack_and_do(packed: bytes) -> Any:
    with ours_first():
        job = pickle.loads(packed)
    return job()


def _in_order(submitted: Iterable[Future[T]], ahead: int) -> Iterator[T]:
    waiting: deque[Future[T]] = deque()
    try:
        for future in submitted:
            waiting.append(future)
            while len(waiting) > ahead or (waiting and waiting[0].done()):
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()
