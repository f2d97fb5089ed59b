"""A long chain is opened without being spelt out to each market."""

import chainmarket
from market_node.service import service
from protocol_messages.control import RollCall
from tests.support.chains import chain, records
from tests.support.commands import cli


def long_chain(markets):
    return chain([[1, 2]] * (markets - 1) + [[1000, 900]], seed=1)


def test_the_bytes_of_a_round_grow_in_step_with_its_markets(tmp_path):
    sizes = []
    for markets in (20, 80):
        assert chainmarket.simulate(long_chain(markets), trace=tmp_path / "t.jsonl").ok
        sizes.append(sum(record.size for record in records(tmp_path / "t.jsonl")))
    assert sizes[1] < 4.2 * sizes[0]
    assert cli("replay", tmp_path / "t.jsonl").status == 0


def test_a_market_that_knows_no_roll_call_is_told_the_whole_chain(tmp_path, monkeypatch):
    on_note = service.Service.on_note

    def as_in_version_1(self, sender, round_id, message, now):
        if not (self.address == "m3" and isinstance(message, RollCall)):
            on_note(self, sender, round_id, message, now)

    monkeypatch.setattr(service.Service, "on_note", as_in_version_1)
    monkeypatch.setattr(service.Service, "connected", lambda self, now: None)
    assert chainmarket.simulate(long_chain(20), trace=tmp_path / "t.jsonl").ok
    assert [record.receiver for record in records(tmp_path / "t.jsonl") if record.kind == "open"] == ["m3"]
