"""Long solves: how long they may take, and how a service goes on answering meanwhile."""

import math
import os
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Generic, TypeVar

from market_node.programme.highs import UnsolvedError, watcher

T = TypeVar("T")

SOLVER = "its solver"
"""What a service says that it is waiting for."""
_LIMIT = "CHAINMARKET_SOLVER_SECONDS"


def time_limit() -> float:
    """For all the solves that clear one round, and again for each of its checks."""
    try:
        seconds = float(os.environ.get(_LIMIT) or 600)
    except ValueError:
        seconds = math.nan
    if not 0 < seconds < math.inf:
        raise UnsolvedError(f"{_LIMIT} must be a number of seconds above 0")
    return seconds


@contextmanager
def watching(watch: Callable[[int], None]) -> Iterator[None]:
    """Adds a watcher of the solves that are made in the block."""
    outer = watcher.get()

    def both(solved: int) -> None:
        watch(solved)
        outer(solved)

    token = watcher.set(both)
    try:
        yield
    finally:
        watcher.reset(token)


@contextmanager
def within_the_time_limit() -> Iterator[None]:
    started = time.monotonic()

    def watch(_: int) -> None:
        if time.monotonic() - started > time_limit():
            raise UnsolvedError(
                f"the solver had no exact answer at its time limit of {time_limit():g} s; {_LIMIT} sets that"
            )

    with watching(watch):
        yield


class Job(Generic[T]):
    """Work on a thread of its own. In simulated time nothing must be kept alive, so it is done at once."""

    def __init__(self, work: Callable[[], T], on_a_thread: bool) -> None:
        self.solves = 0
        self.future: Future[T] = Future()
        self._is_wanted = True
        if on_a_thread:
            threading.Thread(target=self._run, args=(work,), name="job").start()
        else:
            self._run(work)

    def stop(self) -> None:
        self._is_wanted = False

    @property
    def progress(self) -> str:
        return f"{SOLVER} (solves done: {self.solves:,})"

    def _run(self, work: Callable[[], T]) -> None:
        try:
            with watching(self._watch):
                self.future.set_result(work())
        except Exception as error:  # for whoever asks for the result
            self.future.set_exception(error)

    def _watch(self, solved: int) -> None:
        self.solves += solved
        if not (self._is_wanted and threading.main_thread().is_alive()):
            raise UnsolvedError("the solver was stopped")
