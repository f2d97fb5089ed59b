import sqlite3
from contextlib import closing

import pytest

from market_node.service.store import Store, StoreError
from protocol_messages.live import Bid


def test_what_was_synced_survives_and_the_rest_does_not(tmp_path):
    with closing(Store("m", tmp_path / "s")) as store:
        store.append("r", "bidder:a", Bid(price=1))
        store.sync()
        store.append("r", "bidder:b", Bid(price=2))
        store.restart()
    with closing(Store("m", tmp_path / "s")) as store:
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
        Store("m", path).close()
        with closing(sqlite3.connect(path)) as database, database:
            database.execute(change)
    else:
        path.write_text("my notes\n" * 100)
    before = path.read_bytes()
    with pytest.raises(StoreError, match=words):
        Store("m", path)
    assert path.read_bytes() == before
