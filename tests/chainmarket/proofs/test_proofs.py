"""The proofs pass what is right, and fail what is wrong even where the solver is wrong too."""

from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest

import chainmarket
from benchmarks.mistakes import MISTAKES
from chainmarket import Rule, Trade, solver
from chainmarket.outcome import Outcome, Quantities
from chainmarket.proofs.definitions import DEFINITIONS
from chainmarket.results.proving import prove
from market_node.coin import coin
from market_node.rules import registry
from protocol_messages.control import Allocation
from scenarios.load import examples
from tests.support.chains import LEMONADE, chain
from tests.support.commands import ROOT
from tests.support.live import LiveChain

TICK = Decimal("0.000001")
PRICED_BY_LOT = [name for name in examples() if name not in ("mcafee-inconsistent", "dairies")]
ONE_AUCTION_OF = {"power-day": {"Hour": "19"}, "power-zones": {"day": "2031-03-04", "hour": "14"}}


@pytest.fixture(autouse=True)
def _forget_rules():
    yield
    registry.registered.clear()


def true_outcome(scenario, **terms):
    result = chainmarket.solve(scenario, seed=1, **terms)
    books = {market.name: market.awards.outcome.book for market in result.markets}
    return solver.clear(result.settings, books, coin.toss(1, result.coin))


def failures(outcome, optimum=None):
    optimum = optimum or solver.optimum(outcome.settings, outcome.books)
    return {check.name: check.detail for check in prove(outcome, optimum) if not check.ok}


def with_market(outcome, name, **changes):
    markets = outcome.markets | {name: replace(outcome.markets[name], **changes)}
    return Outcome(outcome.settings, outcome.reveal, markets, outcome.shipped)


@pytest.mark.parametrize("example", PRICED_BY_LOT)
def test_no_price_can_be_off_by_a_hundredth_of_a_tick(example):
    outcome = true_outcome(chainmarket.load(example, where=ONE_AUCTION_OF.get(example)))
    assert failures(outcome) == {}
    tick = Decimal(10) ** -outcome.settings.decimals
    for name, market in outcome.markets.items():
        for index, tier in enumerate(market.tiers):
            for error in (-tick / 100, tick / 100):
                tiers = list(market.tiers)
                tiers[index] = tier.model_copy(update={"price": tier.price + error})
                assert set(failures(with_market(outcome, name, tiers=tiers))) == {"critical-prices"}


def test_a_failure_names_the_bidder_and_the_right_price():
    outcome = true_outcome("lemonade")
    tiers = [outcome.markets["juice"].tiers[0].model_copy(update={"price": Decimal(10)})]
    assert failures(with_market(outcome, "juice", tiers=tiers))["critical-prices"].endswith(
        "a lot of cafe that bid 12 trades at 10, and the worst bid with which it wins is 9"
    )


def test_money_cannot_move_between_bidders():
    outcome = true_outcome("dairies")
    allocation = outcome.markets["milk"].allocation
    payments = allocation.payments.copy()
    payments[np.flatnonzero(payments)[[0, -1]]] += [1, -1]
    changed = with_market(outcome, "milk", allocation=allocation.model_copy(update={"payments": payments}))
    assert "but the optimum loses" in failures(changed)["critical-prices"]


def test_a_worse_bid_cannot_win_in_place_of_a_better():
    changed = with_market(
        true_outcome("lemonade"), "lemons", allocation=Allocation(units=[np.array([1, 0, 1])])
    )
    assert set(failures(changed)) == {"optimal", "critical-prices"}


@pytest.mark.parametrize("example", ["lemonade", "two-states", "truck-parts", "three-zones"])
def test_an_optimum_is_not_believed(example):
    outcome = true_outcome(example)
    right = solver.optimum(outcome.settings, outcome.books)
    assert "is given as" in failures(outcome, right._replace(welfare=right.welfare + TICK))["optimal"]
    reduced = true_outcome(example, rule="trade-reduction")
    assert (
        "should be the best"
        in failures(reduced, solver.Optimum(reduced.welfare(), reduced.quantities))["optimal"]
    )
    too_many = Quantities(
        {name: lots + 1000 for name, lots in right.quantities.lots.items()}, outcome.shipped
    )
    assert "cannot be carried out" in failures(outcome, right._replace(quantities=too_many))["optimal"]


def own_checks(clear, coin=None, **claims):
    chainmarket.register_rule(
        Rule(name="mine", clear=clear, **{"truthful": True, "consistent": True} | claims)
    )
    result = chainmarket.simulate(chain(LEMONADE), rule="mine", alpha="0.25", coin=coin)
    return {check.name: check.ok for check in result.checks}


def copy_of(name):
    return registry.BUILT_IN[name].clear


def test_a_users_claims_are_held_against_it():
    assert all(own_checks(copy_of("vcg"), efficient=True).values())
    assert all(own_checks(copy_of("mcafee"), consistent=False).values())
    assert not own_checks(copy_of("trade-reduction"), efficient=True)["optimal"]
    assert not own_checks(copy_of("k-da"))["critical-prices"]
    assert "critical-prices" not in own_checks(copy_of("k-da"), truthful=False)


@pytest.mark.parametrize("side", ["keep", "reduce"])
def test_a_users_randomized_rule_is_judged_in_expectation(side):
    claims = {"randomized": True, "discriminating": True}
    assert all(own_checks(copy_of("alpha-payment"), side, **claims).values())

    def with_the_weights_swapped(auction):
        return copy_of("alpha-payment")(replace(auction, alpha=1 - auction.alpha))

    assert not own_checks(with_the_weights_swapped, side, **claims)["critical-prices"]


@pytest.mark.parametrize("truthful", [True, False])
def test_a_rule_that_reads_the_coin_must_say_so(truthful):
    assert own_checks(copy_of("alpha-reduction"), truthful=truthful)["critical-prices"] is False
    assert all(own_checks(copy_of("alpha-reduction"), truthful=truthful, randomized=True).values())


def test_a_rule_that_fails_only_on_a_probe_fails_the_check():
    def clear(auction):
        assert auction.supply(auction.l) % 1 == 0, "whole bids only"
        return copy_of("vcg")(auction)

    assert not own_checks(clear)["critical-prices"]
    detail = chainmarket.simulate(chain(LEMONADE), rule="mine").checks[-1].detail
    assert "with one bid in m0 changed to 6.999999999, the rule 'mine' failed: whole bids only" in detail


def test_a_failed_proof_does_not_keep_a_live_round_from_committing(tmp_path):
    own_checks(lambda auction: [Trade(auction.l, auction.demand(auction.l), auction.supply(auction.l))])
    live = LiveChain(tmp_path)
    live.settings = live.settings.model_copy(update={"rule": "mine"})
    live.open()
    for market, prices in zip(["lemons", "squeezing", "juice"], LEMONADE, strict=True):
        for price in prices:
            live.bid(f"{market}{price}", market, price)
    state = live.close()
    live.shut()
    assert (state["phase"], state["summary"]["checks"]["critical-prices"]) == ("committed", False)


def test_a_large_round_is_sampled_by_its_seed_and_says_so():
    bids = np.random.RandomState(0).randint(0, 1000, (2, 3000))
    runs = [chainmarket.simulate(chain(list(bids)), rule="multi-unit-vcg", seed=1) for _ in range(2)]
    assert runs[0].ok
    assert runs[0].checks == runs[1].checks
    assert "a seeded sample of" in runs[0].checks[-1].detail


def test_every_built_in_rule_has_a_definition_and_a_planted_mistake_on_every_shape():
    assert DEFINITIONS.keys() | {"halving"} == registry.BUILT_IN.keys()
    shapes = ["chain", "tree", "recipe", "network", "general"]
    pairs = {(rule, shape) for shape in shapes for rule in registry.rules_for(shape)}
    assert {(mistake.rule, mistake.shape) for mistake in MISTAKES} == pairs
    sources = [(ROOT / "market_node" / mistake.file).read_text(encoding="utf-8") for mistake in MISTAKES]
    assert [m for m, source in zip(MISTAKES, sources, strict=True) if source.count(m.right) != 1] == []
