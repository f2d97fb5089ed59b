"""Waking the pages that show something when it changes."""

import asyncio
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

ROUND, CHAIN, PEOPLE = "round", "chain", "people"
"""Subjects. A bidder's address is one too."""


class Changes:
    def __init__(self) -> None:
        self.is_closing = False
        self._listeners: dict[str, set[asyncio.Event]] = defaultdict(set)

    def announce(self, *subjects: str) -> None:
        for subject in subjects:
            for listener in self._listeners.get(subject, ()):
                listener.set()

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
