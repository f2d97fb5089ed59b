import hashlib

import pytest

import chainmarket
from market_node.coin import coin
from market_node.coin.service import CoinRound
from protocol_messages.coin import Reveal
from scenarios.plan import terms_for
from tests.support.chains import LEMONADE, awards, chain, records


@pytest.mark.parametrize(("alpha", "least", "most"), [("0", 0, 0), ("0.25", 450, 550), ("1", 2000, 2000)])
def test_the_coin_says_reduce_with_probability_alpha(alpha, least, most):
    settings = terms_for(chain(LEMONADE, alpha=alpha))
    sides = [coin.side(coin.toss(seed, None), settings) for seed in range(2000)]
    assert least <= sides.count("reduce") <= most


def test_the_commitment_comes_first_and_the_reveal_after_the_last_book_closes(tmp_path):
    slow = {"links": [{"between": ["m1", "@run"], "latency": 5}]}
    result = chainmarket.simulate(chain(LEMONADE, network=slow), rule="alpha-payment", trace=tmp_path / "t")
    kinds = [record.kind for record in records(tmp_path / "t")]
    assert kinds.index("commitment") < kinds.index("bids")
    assert kinds[: kinds.index("reveal")].count("closed") == 3
    run = result.run
    assert hashlib.sha256(f"{run.id}:{run.seed}:{run.nonce}:".encode()).hexdigest() == run.commitment


def test_no_market_is_told_the_seed_before_the_reveal(tmp_path):
    chainmarket.simulate(chain(LEMONADE), seed=1, coin="keep", rule="alpha-payment", trace=tmp_path / "t")
    early = [
        r for r in records(tmp_path / "t") if r.receiver.startswith("m") and r.payload and r.kind != "reveal"
    ]
    assert early
    assert not any("seed" in (text := record.payload.model_dump_json()) or "keep" in text for record in early)


def test_a_reveal_that_breaks_the_commitment_aborts_the_round(monkeypatch):
    say_to_all = CoinRound.say_to_all

    def cheat(self, receivers, secret, now):
        say_to_all(self, receivers, Reveal(seed=secret.seed + 1, nonce=secret.nonce, forced=None), now)

    monkeypatch.setattr(CoinRound, "say_to_all", cheat)
    with pytest.raises(chainmarket.AbortedError, match="does not match the commitment"):
        chainmarket.simulate("lemonade")


def test_an_unseeded_run_records_the_seed_that_repeats_it():
    scenario = chain([[2] * 40, [9] * 20], rule="alpha-reduction", ties="random")
    first, second = chainmarket.run(scenario), chainmarket.run(scenario)
    assert first.run.seed != second.run.seed
    again = chainmarket.simulate(scenario, seed=first.run.seed)
    assert (again.coin, awards(again)) == (first.coin, awards(first))


@pytest.mark.parametrize("forced", ["keep", "reduce"])
def test_the_commitment_binds_a_forced_side(forced):
    reveal = Reveal(seed=7, nonce="0" * 64, forced=forced)
    assert coin.commitment("r", reveal) == hashlib.sha256(f"r:7:{'0' * 64}:{forced}".encode()).hexdigest()
