from chainmarket.standing.history import Entry, History
from scenarios.plan import terms_for
from tests.support.chains import LEMONADE, chain


def test_the_round_that_opened_last_is_listed_first(tmp_path):
    history, settings = History(tmp_path), terms_for(chain(LEMONADE))
    for round_id, opened in (("a", 20), ("b", 30), ("c", 10)):
        history.save(Entry(id=round_id, opened=opened, settings=settings, is_live=True))
    assert [entry.id for entry in history.entries()] == ["b", "a", "c"]
