"""A service's journal, in SQLite: for each round, the messages it has taken in and the decisions it made.

Nothing is durable until `sync`.
"""

import os
import sqlite3
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Protocol, TypeVar

from pydantic import ValidationError

from protocol_messages.causes import first_problem
from protocol_messages.messages import MESSAGE, Message, to_json

FORMAT_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"chmk")
_SCHEMA = f"""
BEGIN;
CREATE TABLE owner (address TEXT NOT NULL, epoch INTEGER NOT NULL);
CREATE TABLE rounds (id TEXT PRIMARY KEY, finished INTEGER NOT NULL DEFAULT 0);
CREATE INDEX unfinished_rounds ON rounds (finished) WHERE NOT finished;
CREATE TABLE journal (
    position INTEGER PRIMARY KEY, round TEXT NOT NULL, party TEXT NOT NULL, kind TEXT NOT NULL,
    message TEXT NOT NULL
);
CREATE INDEX journal_by_party ON journal (round, party, kind);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""

_DAMAGED = "the store is damaged; restore it from a copy, or remove it while no round is open"
_UNWRITABLE = "the disk is full or cannot be written; put that right, and start the service again"
_ADVICE = {
    sqlite3.SQLITE_BUSY: "another process is using this store",
    sqlite3.SQLITE_FULL: _UNWRITABLE,
    sqlite3.SQLITE_IOERR: _UNWRITABLE,
    sqlite3.SQLITE_READONLY: _UNWRITABLE,
    sqlite3.SQLITE_CANTOPEN: _UNWRITABLE,
}

M = TypeVar("M", bound=Message)
T = TypeVar("T")


class StoreError(Exception):
    """The store cannot be read or written. The text names its file."""


class UnusableStoreError(StoreError):
    """It cannot even be opened; the file is left as it was."""


class Store(Protocol):
    epoch: int
    """Counts the starts of its service."""

    def restart(self) -> None:
        """Begin a new epoch, without whatever was never synced."""

    def append(self, round_id: str, author: str, message: Message) -> None: ...
    def finish(self, round_id: str) -> None: ...
    def sync(self) -> None: ...
    def close(self) -> None: ...
    def knows(self, round_id: str) -> bool: ...
    def unfinished(self) -> list[str]: ...
    def latest(self) -> str | None: ...
    def round_ids(self) -> list[str]: ...
    def journal(self, round_id: str) -> Iterator[tuple[str, Message]]: ...
    def last(self, round_id: str, author: str, kind: type[M]) -> M | None: ...


class FileStore:
    def __init__(self, address: str, path: Path) -> None:
        self._path = path
        try:
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            if not path.exists():
                os.close(os.open(path, os.O_CREAT | os.O_WRONLY, 0o600))  # it holds sealed bids
            self._db = sqlite3.connect(path, timeout=2)
        except (OSError, sqlite3.Error) as error:
            raise UnusableStoreError(f"{path}: cannot open the store: {error}") from None
        try:
            self._prepare(address)
            self.restart()
        except StoreError as error:
            self._db.close()
            raise UnusableStoreError(str(error)) from None

    def _prepare(self, address: str) -> None:
        self._rows("PRAGMA locking_mode = EXCLUSIVE")
        self._rows("PRAGMA cache_size = -512")  # KiB, so that memory does not follow the file's size
        if not self._value("SELECT count(*) FROM sqlite_master"):
            self._guarded(self._db.executescript, _SCHEMA)
        if self._value("PRAGMA application_id") != _APPLICATION_ID:
            raise StoreError(f"{self._path}: this is not a chainmarket store")
        if (version := self._value("PRAGMA user_version")) != FORMAT_VERSION:
            raise StoreError(
                f"{self._path}: the store has format {version}, from a later release; upgrade chainmarket"
            )
        if (owner := self._value("SELECT address FROM owner")) not in (None, address):
            raise StoreError(f"{self._path}: this is the store of {owner}, not of {address}")
        self._rows("PRAGMA journal_mode = WAL")
        self._rows("PRAGMA synchronous = FULL")
        self._rows("PRAGMA fullfsync = ON")  # on macOS, a plain sync leaves the data in the drive's cache
        if owner is None:
            self._rows("INSERT INTO owner VALUES (?, 0)", address)
            self.sync()

    def restart(self) -> None:
        self._guarded(self._db.rollback)
        self._rows("UPDATE owner SET epoch = epoch + 1")
        self.sync()
        self.epoch: int = self._value("SELECT epoch FROM owner")

    def append(self, round_id: str, author: str, message: Message) -> None:
        self._rows("INSERT OR IGNORE INTO rounds (id) VALUES (?)", round_id)
        query = "INSERT INTO journal (round, party, kind, message) VALUES (?, ?, ?, ?)"
        self._rows(query, round_id, author, message.kind, to_json(message).decode())

    def finish(self, round_id: str) -> None:
        self._rows("UPDATE rounds SET finished = 1 WHERE id = ?", round_id)

    def sync(self) -> None:
        self._guarded(self._db.commit)

    def close(self) -> None:
        try:
            self.sync()
        finally:
            self._db.close()

    def knows(self, round_id: str) -> bool:
        return self._value("SELECT 1 FROM rounds WHERE id = ?", round_id) is not None

    def unfinished(self) -> list[str]:
        return [row[0] for row in self._rows("SELECT id FROM rounds WHERE NOT finished ORDER BY rowid")]

    def latest(self) -> str | None:
        latest: str | None = self._value("SELECT id FROM rounds ORDER BY rowid DESC LIMIT 1")
        return latest

    def round_ids(self) -> list[str]:
        return [row[0] for row in self._rows("SELECT id FROM rounds ORDER BY rowid")]

    def journal(self, round_id: str) -> Iterator[tuple[str, Message]]:
        for author, text in self._rows(
            "SELECT party, message FROM journal WHERE round = ? ORDER BY position", round_id
        ):
            yield author, self._message(text)

    def last(self, round_id: str, author: str, kind: type[M]) -> M | None:
        query = (
            "SELECT message FROM journal WHERE round = ? AND party = ? AND kind = ? ORDER BY position DESC "
            "LIMIT 1"
        )
        text = self._value(query, round_id, author, kind.model_fields["kind"].default)
        message = text and self._message(text)
        return message if isinstance(message, kind) else None

    def _message(self, text: str) -> Message:
        try:
            return MESSAGE.validate_json(text)
        except ValidationError as error:
            raise StoreError(f"{self._path}: {_DAMAGED} ({first_problem(error)})") from None

    def _value(self, query: str, *parameters: str) -> Any:
        rows = self._rows(query, *parameters)
        return rows[0][0] if rows else None

    def _rows(self, query: str, *parameters: str) -> list[Any]:
        return self._guarded(lambda: self._db.execute(query, parameters).fetchall())

    def _guarded(self, action: Callable[..., T], *arguments: object) -> T:
        try:
            return action(*arguments)
        except sqlite3.Error as error:
            advice = _ADVICE.get(getattr(error, "sqlite_errorcode", 0) & 0xFF, _DAMAGED)
            raise StoreError(f"{self._path}: {advice} ({error})") from None
