"""Waking the pages that show something when it changes."""

import asyncio
from collections import defaultdict
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager, suppress

ROUND, CHAIN, PEOPLE = "round", "chain", "people"
"""Subjects. A bidder's address is one too."""


async def at_most(seconds: float, waiting: Awaitable[object]) -> None:
    """Not `asyncio.wait_for`, which before Python 3.12 can lose a cancellation."""
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await waiting


class Changes:
    def __init__(self) -> None:
        self.is_closing = False
        self._listeners: dict[str, set[asyncio.Event]] = defaultdict(set)

    def announce(self, *subjects: str) -> None:
        for subject in subjects:
            for listener in self._listeners.get(subject, ()):
                listener.set()

    async def at_each(self, subject: str, act: Callable[[], Awaitable[None]]) -> None:
        """Act now, at each change, and every second in case the last try did not finish."""
        with self.listening(subject) as changed:
            while True:
                changed.clear()
                await act()
                await at_most(1, changed.wait())

    def close(self) -> None:
        self.is_closing = True
        self.announce(*self._listeners)

    def listeners(self, subject: str) -> int:
        return len(self._listeners.get(subject, ()))

    @contextmanager
    def listening(self, *subjects: str) -> Iterator[asyncio.Event]:
        changed = asyncio.Event()
        for subject in subjects:
            self._listeners[subject].add(changed)
        try:
            yield changed
        finally:
            for subject in subjects:
                self._listeners[subject].discard(changed)
