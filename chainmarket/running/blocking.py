"""Running a coroutine from ordinary code, even where an event loop is running already."""

import asyncio
from collections.abc import Coroutine
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

from broker import loop

T = TypeVar("T")


def run_blocking(main: Coroutine[Any, Any, T]) -> T:
    stop: Future[None] = Future()

    async def until_stopped() -> T:
        task = asyncio.create_task(main)
        asyncio.wrap_future(stop).add_done_callback(lambda _: task.cancel())
        return await task

    # A thread of its own has no running loop, whatever the caller's has.
    with ThreadPoolExecutor(1) as thread:
        try:
            return thread.submit(loop.run, until_stopped()).result()
        finally:
            stop.cancel()  # after Ctrl-C, this lets the coroutine clean up before we go
