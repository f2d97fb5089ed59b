import sqlite3
from contextlib import closing

import pytest

from market_node.service.store import FileStore, StoreError
from protocol_messages.live import Bid


def test_what_was_synced_survives_and_the_rest_does_not(tmp_path):
    with closing(FileStore("m", tmp_path / "s")) as store:
        store.append("r", "bidder:a", Bid(price=1))
        store.sync()
        store.append("r", "bidder:b", Bid(price=2))
        store.restart()
    with closing(FileStore("m", tmp_path / "s")) as store:
        assert (store.epoch, store.unfinished()) == (3, ["r"])
        assert list(store.journal("r")) == [("bidder:a", Bid(price=1))]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("PRAGMA user_version = 2", "from a later release"),
        ("PRAGMA application_id = 1", "not a chainmarket store"),
        ("UPDATE owner SET address = 'other'", "the store of other, not of m"),
        (None, "not a database"),
    ],
)
def test_a_file_that_is_not_ours_is_refused_and_left_alone(tmp_path, change, words):
    path = tmp_path / "s"
    if change:
        FileStore("m", path).close()
        with closing(sqlite3.connect(path)) as database, database:
            database.execute(change)
    else:
        path.write_text("my notes\n" * 100)
    before = path.read_bytes()
    with pytest.raises(StoreError, match=words):
        FileStore("m", path)
    assert path.read_bytes() == before


def test_a_full_disk_and_a_damaged_entry_are_told_with_the_files_name(tmp_path):
    with closing(FileStore("m", tmp_path / "s")) as store:
        store.append("r", "bidder:a", Bid(price=1))
        store._db.execute("UPDATE journal SET message = 'noise'")
        with pytest.raises(StoreError, match=f"{tmp_path / 's'}: the store is damaged"):
            list(store.journal("r"))
        store._db.execute("PRAGMA max_page_count = 1")
        with pytest.raises(StoreError, match=f"{tmp_path / 's'}: the disk is full"):
            store.append("r", "x" * 100_000, Bid(price=1))
