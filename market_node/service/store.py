"""A service's journal, in SQLite: for each round, the messages it has taken in and the decisions it made.

Nothing is durable until `sync`. Without a path the journal lives in memory, for a chain that serves one run.
"""

import os
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import TypeVar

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

M = TypeVar("M", bound=Message)


class StoreError(Exception):
    """The store cannot be opened; the file is left as it was."""


class Store:
    def __init__(self, address: str, path: Path | None = None) -> None:
        self._held: list[Message] | None = [] if path is None else None
        """In memory, the journal has only positions in this list, which saves writing out a long book."""
        try:
            if path is not None:
                path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
                if not path.exists():
                    os.close(os.open(path, os.O_CREAT | os.O_WRONLY, 0o600))  # it holds sealed bids
            self._db = sqlite3.connect(path or ":memory:", timeout=2)
        except (OSError, sqlite3.Error) as error:
            raise StoreError(f"{path}: cannot open the store: {error}") from None
        try:
            self._prepare(address)
            self.restart()
        except (StoreError, sqlite3.Error) as error:
            self._db.close()
            locked = getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY
            raise StoreError(
                f"{path}: {'another process is using this store' if locked else error}"
            ) from None

    def _prepare(self, address: str) -> None:
        self._db.execute("PRAGMA locking_mode = EXCLUSIVE")
        self._db.execute("PRAGMA cache_size = -512")  # KiB, so that memory does not follow the file's size
        if not self._value("SELECT count(*) FROM sqlite_schema"):
            self._db.executescript(_SCHEMA)
        if self._value("PRAGMA application_id") != _APPLICATION_ID:
            raise StoreError("this is not a chainmarket store")
        if (version := self._value("PRAGMA user_version")) != FORMAT_VERSION:
            raise StoreError(f"the store has format {version}, from a later release; upgrade chainmarket")
        if (owner := self._value("SELECT address FROM owner")) not in (None, address):
            raise StoreError(f"this is the store of {owner}, not of {address}")
        self._db.execute("PRAGMA journal_mode = WAL")
        self._db.execute("PRAGMA synchronous = FULL")
        if owner is None:
            self._db.execute("INSERT INTO owner VALUES (?, 0)", (address,))
            self.sync()

    def restart(self) -> None:
        """Begin a new epoch, without whatever was never synced."""
        self._db.rollback()
        self._db.execute("UPDATE owner SET epoch = epoch + 1")
        self.sync()
        self.epoch: int = self._db.execute("SELECT epoch FROM owner").fetchone()[0]

    def append(self, round_id: str, author: str, message: Message) -> None:
        self._db.execute("INSERT OR IGNORE INTO rounds (id) VALUES (?)", (round_id,))
        self._db.execute(
            "INSERT INTO journal (round, party, kind, message) VALUES (?, ?, ?, ?)",
            (round_id, author, message.kind, self._write(message)),
        )

    def finish(self, round_id: str) -> None:
        self._db.execute("UPDATE rounds SET finished = 1 WHERE id = ?", (round_id,))

    def sync(self) -> None:
        self._db.commit()

    def close(self) -> None:
        self.sync()
        self._db.close()

    def knows(self, round_id: str) -> bool:
        return self._value("SELECT 1 FROM rounds WHERE id = ?", round_id) is not None

    def unfinished(self) -> list[str]:
        return [row[0] for row in self._db.execute("SELECT id FROM rounds WHERE NOT finished ORDER BY rowid")]

    def latest(self) -> str | None:
        row = self._db.execute("SELECT id FROM rounds ORDER BY rowid DESC").fetchone()
        return row[0] if row else None

    def journal(self, round_id: str) -> Iterator[tuple[str, Message]]:
        query = "SELECT party, message FROM journal WHERE round = ? ORDER BY position"
        for author, text in self._db.execute(query, (round_id,)).fetchall():
            yield author, self._read(text)

    def last(self, round_id: str, author: str, kind: type[M]) -> M | None:
        query = (
            "SELECT message FROM journal WHERE round = ? AND party = ? AND kind = ? ORDER BY position DESC"
        )
        row = self._db.execute(query, (round_id, author, kind.model_fields["kind"].default)).fetchone()
        message = row and self._read(row[0])
        return message if isinstance(message, kind) else None

    def _write(self, message: Message) -> str:
        if self._held is None:
            return to_json(message).decode()
        self._held.append(message)
        return str(len(self._held) - 1)

    def _read(self, text: str) -> Message:
        return MESSAGE.validate_json(text) if self._held is None else self._held[int(text)]

    def _value(self, query: str, *parameters: str) -> object:
        row = self._db.execute(query, parameters).fetchone()
        return row[0] if row else None
