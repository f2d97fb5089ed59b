import random

from broker.stream import Outbound
from chainmarket.research.sweep import _draw_scenario, all_pairings
from market_node.rules.registry import BUILT_IN
from market_node.service.memory_store import MemoryStore
from tests.support.commands import cli, finish, start
from tests.support.sizes import sized


def test_the_first_seeds_end_well():
    done = finish(start("sweep", "--seeds", sized(20, 120)), timeout=300)
    assert (done.status, done.err) == (0, "")
    assert " 0 aborted" not in done.out


def test_the_sweep_notices_missing_retransmission_and_says_how_to_repeat_it(monkeypatch):
    monkeypatch.setattr(Outbound, "_send_again", lambda self, now: self._restart_timer(now) or [])
    done = cli("sweep", "--seeds", 4, "--jobs", 1)
    assert done.status == 1
    assert "aborted although the faults stopped" in done.err
    repeat = done.err.splitlines()[0].partition("repeat it with: chainmarket ")[2]
    assert cli(*repeat.split()).err == done.err.splitlines(keepends=True)[0]


def test_the_sweep_notices_a_store_that_forgets(monkeypatch):
    monkeypatch.setattr(MemoryStore, "unfinished", lambda self: [])
    assert cli("sweep", "--seeds", 30, "--jobs", 1).status == 1


def test_the_first_seeds_draw_every_rule_on_every_shape_that_it_fits():
    missing = set(all_pairings())
    assert {rule for _, rule in missing} == set(BUILT_IN)
    for seed in range(1_000):
        scenario = _draw_scenario(random.Random(seed))
        missing.discard((scenario.layout.shape, scenario.rule))
        if not missing:
            break
    assert missing == set()
