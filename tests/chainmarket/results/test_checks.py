"""Each check can fail, and a failure decides the exit status."""

from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest

import chainmarket
from chainmarket.outcome import Outcome
from chainmarket.results.checks import check_outcome
from market_node.coin import coin
from market_node.protocols.chain import pivot
from protocol_messages.control import Allocation
from protocol_messages.counters import Traffic
from tests.support.chains import LEMONADE, chain
from tests.support.commands import cli


def failures(rule="vcg", price=None, **changes):
    """The checks that fail once the first market's true outcome has been tampered with."""
    result = chainmarket.simulate(chain(LEMONADE), rule=rule)
    markets = {market.name: market.awards.outcome for market in result.markets}
    if price is not None:
        changes["tiers"] = [markets["m0"].tiers[0].model_copy(update={"price": Decimal(price)})]
    if "allocation" in changes:
        changes["allocation"] = Allocation(units=changes["allocation"])
    markets["m0"] = replace(markets["m0"], **changes)
    outcome = Outcome(result.settings, coin.toss(0, None), markets)
    return {check.name for check in check_outcome(outcome) if not check.ok}


def test_a_true_outcome_passes():
    assert failures() == set()


def test_material_balance_fails_when_a_market_trades_less():
    assert "material-balance" in failures(tiers=[], allocation=[])


def test_material_balance_fails_when_a_market_awards_more_than_it_decided():
    assert "material-balance" in failures(allocation=[np.array([1, 1, 1])])


def test_no_loss_fails_when_a_producer_gets_less_than_its_cost():
    assert failures(price="5.99") == {"no-loss", "central-solver"}


def test_budget_fails_on_a_deficit_that_the_rule_rules_out():
    assert failures("trade-reduction", price="8.01") == {"budget", "central-solver"}


def test_the_solver_notices_a_wrong_price():
    assert failures(price="7.000001") == {"central-solver"}


def test_the_solver_notices_wrong_winners():
    assert failures(allocation=[np.array([1, 0, 1])]) == {"central-solver"}


@pytest.mark.parametrize(("prices", "failed"), [(10, set()), (11, {"traffic-bound"})])
def test_the_traffic_bound_is_exact(prices, failed):
    assert failures(traffic=Traffic(prices_sent=prices)) == failed


def test_a_wrong_expectation_exits_1(tmp_path):
    (path := tmp_path / "s.yaml").write_text(
        cli("examples", "lemonade").out.replace("revenue: -6", "revenue: 0")
    )
    done = cli("run", path, "--transport", "memory")
    assert done.status == 1
    assert "revenue is -6, not 0" in done.out


def test_an_expectation_is_set_aside_with_a_warning_when_the_rule_is_overridden():
    done = cli("run", "lemonade", "--transport", "memory", "--rule", "trade-reduction")
    assert done.status == 0
    assert "`expect` is not checked" in done.err


def test_a_bug_in_a_protocol_exits_1(monkeypatch):
    monkeypatch.setattr(
        pivot, "critical_cost", lambda loser, ceiling: (ceiling, "the losing bid is forgotten")
    )
    done = cli("run", "lemonade", "--transport", "memory", "--protocol", "pivot", "--json")
    assert done.status == 1
    assert "central-solver" in [check["name"] for check in done.json()["checks"] if not check["ok"]]


@pytest.mark.parametrize(
    ("shipped", "failed"),
    [
        ((340, 0, 250, 0), set()),
        ((340, 0, 251, 0), {"material-balance", "lanes", "central-solver"}),
        ((341, 1, 250, 0), {"central-solver"}),
    ],
)
def test_what_the_lanes_carry_is_checked(shipped, failed):
    result = chainmarket.simulate("three-zones")
    outcome = Outcome(
        result.settings, coin.toss(0, None), {m.name: m.awards.outcome for m in result.markets}, shipped
    )
    assert {check.name for check in check_outcome(outcome) if not check.ok} == failed


def test_budget_holds_when_the_revenue_is_just_zero():
    assert failures("trade-reduction", price="8") == {"central-solver"}
