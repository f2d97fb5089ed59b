"""A store for a chain that serves one run. As on disk, a restart loses what was never synced."""

from collections.abc import Iterator

from market_node.service.store import M
from protocol_messages.messages import Message


class MemoryStore:
    def __init__(self) -> None:
        self.epoch = 1
        self._journals: dict[str, list[tuple[str, Message]]] = {}
        self._finished: set[str] = set()
        self._unsynced: list[tuple[str, bool]] = []
        """Each change's round, and whether it finished that round or added to it."""

    def restart(self) -> None:
        for round_id, finished in reversed(self._unsynced):
            if finished:
                self._finished.discard(round_id)
            else:
                self._journals[round_id].pop()
        self._journals = {round_id: journal for round_id, journal in self._journals.items() if journal}
        self._unsynced.clear()
        self.epoch += 1

    def append(self, round_id: str, author: str, message: Message) -> None:
        self._journals.setdefault(round_id, []).append((author, message))
        self._unsynced.append((round_id, False))

    def finish(self, round_id: str) -> None:
        self._finished.add(round_id)
        self._unsynced.append((round_id, True))

    def sync(self) -> None:
        self._unsynced.clear()

    def close(self) -> None:
        self.sync()

    def knows(self, round_id: str) -> bool:
        return round_id in self._journals

    def unfinished(self) -> list[str]:
        return [round_id for round_id in self._journals if round_id not in self._finished]

    def latest(self) -> str | None:
        return next(reversed(self._journals), None)

    def round_ids(self) -> list[str]:
        return list(self._journals)

    def journal(self, round_id: str) -> Iterator[tuple[str, Message]]:
        return iter(self._journals.get(round_id, ()))

    def last(self, round_id: str, author: str, kind: type[M]) -> M | None:
        for who, message in reversed(self._journals.get(round_id, [])):
            if who == author and isinstance(message, kind):
                return message
        return None


class ForgetfulStore(MemoryStore):
    """For a service that never restarts, and may see a year of rounds. Of a finished one it keeps the id."""

    def finish(self, round_id: str) -> None:
        super().finish(round_id)
        self._journals[round_id] = []
