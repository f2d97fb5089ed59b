"""Integer programmes in the commands around a run, and when they are too hard or too large."""

import asyncio
import csv
import json
import signal
import subprocess
import sys
import threading
from dataclasses import replace
from decimal import Decimal

import numpy as np
import psutil
import pytest

import chainmarket
from chainmarket import solver
from chainmarket.outcome import Outcome
from chainmarket.research.experiment import by_solver
from chainmarket.results.checks import check_trades
from chainmarket.results.proving import prove
from market_node.book import Book
from market_node.coin import coin
from market_node.programme import highs
from market_node.rules import profits
from scenarios.plan import prepare
from tests.support.commands import COMMAND, cli, wait_until
from tests.support.console import Served
from tests.support.layouts import TWO_PRODUCTS, too_hard


def test_only_these_cases_load_highs():
    script = """if True:
        import sys, chainmarket
        for example in ("lemonade", "two-states", "truck-parts", "three-zones"):
            for rule in ("vcg", "multi-unit-vcg"):
                assert chainmarket.simulate(example, rule=rule).ok
        assert "highspy" not in sys.modules
        chainmarket.simulate("workshop")
        assert "highspy" in sys.modules"""
    subprocess.run([sys.executable, "-W", "ignore", "-c", script], check=True)


@pytest.fixture
def hard(tmp_path):
    (tmp_path / "hard.json").write_text(json.dumps(too_hard()))
    return tmp_path / "hard.json"


@pytest.mark.parametrize("transport", ["central", "memory"])
def test_at_the_time_limit_nothing_is_awarded(hard, transport, monkeypatch):
    monkeypatch.setenv("CHAINMARKET_SOLVER_SECONDS", "0.3")
    done = cli("run", hard, "--transport", transport, "--json")
    result = done.json()
    assert (done.status, result["status"], result["optimal_welfare"]) == (3, "aborted", None)
    assert "no exact answer at its time limit of 0.3 s" in result["reason"]
    wait_until(lambda: not any(thread.name == "highs" for thread in threading.enumerate()))


def test_an_experiments_pricing_has_the_time_limit_too(monkeypatch):
    plan = prepare(chainmarket.load("workshop"))
    monkeypatch.setenv("CHAINMARKET_SOLVER_SECONDS", "1e-9")
    with pytest.raises(highs.UnsolvedError, match="no exact answer at its time limit"):
        by_solver.figures(plan.settings, plan.books)


def test_a_pivot_goes_on_answering_while_it_solves(hard):
    """Only the pivot itself can tell the leader what it is waiting for."""
    with pytest.raises(chainmarket.AbortedError, match="market 'b5' still waits for its solver"):
        asyncio.run(chainmarket.arun(hard, timeout=12))


def test_ctrl_c_ends_a_solve(hard):
    with psutil.Popen(
        [*COMMAND, "run", hard, "--transport", "central"], stderr=subprocess.PIPE, text=True
    ) as run:
        wait_until(
            lambda: any("highs" in part.path for part in run.memory_maps()) and run.cpu_times().user > 2.5
        )
        run.send_signal(signal.SIGINT)
        assert (run.wait(30), run.stderr.read()) == (3, "error: interrupted\n")


@pytest.mark.parametrize("bid", [{"price": 10**15 + 1}, {"price": 1, "quantity": 10**10}])
def test_amounts_too_large_abort_the_round(bid):
    markets = [TWO_PRODUCTS[0] | {"bids": [*TWO_PRODUCTS[0]["bids"], bid]}, *TWO_PRODUCTS[1:]]
    with pytest.raises(chainmarket.AbortedError, match="amounts are too large"):
        chainmarket.simulate(chainmarket.Scenario(markets=markets))


def test_a_near_optimum_is_never_awarded(monkeypatch):
    minimise = highs.Model.minimise

    def with_a_gap(model, objective=None):
        found = minimise(model, objective)
        return found and found._replace(bound=found.bound - 1)

    monkeypatch.setattr(highs.Model, "minimise", with_a_gap)
    with pytest.raises(chainmarket.AbortedError):
        chainmarket.solve("workshop")


def test_too_many_bids_or_solves_are_refused(monkeypatch):
    markets = [market | {"bids": Book(np.arange(400_000), 6)} for market in TWO_PRODUCTS]
    with pytest.raises(chainmarket.InputError, match=r"1,200,000 bids.* the limit is 1,000,000"):
        chainmarket.solve(chainmarket.Scenario(markets=markets))
    monkeypatch.setattr(profits, "MAX_SEPARATE_SOLVES", 1)
    with pytest.raises(chainmarket.AbortedError, match="would each need a solve of their own"):
        chainmarket.solve("smelter")


def failures(outcome, optimum):
    return {
        check.name: check.detail
        for check in [*check_trades(outcome), *prove(outcome, optimum)]
        if not check.ok
    }


def test_the_checks_do_not_believe_an_optimum_or_a_broken_block():
    plan = prepare(chainmarket.load("smelter"))
    optimum = solver.optimum(plan.settings, plan.books)
    free = tuple(firm.model_copy(update={"terms": "any", "capacity": None}) for firm in plan.settings.firms)
    unbound = solver.clear(plan.settings.model_copy(update={"firms": free}), plan.books, coin.toss(1, None))
    assert "breaks its terms" in failures(replace(unbound, settings=plan.settings), optimum)["firms"]
    outcome = solver.clear(plan.settings, plan.books, coin.toss(1, None))
    wrong = optimum._replace(welfare=optimum.welfare - Decimal("0.000001"))
    assert "but a second solve finds" in failures(outcome, wrong)["optimal"]
    market = outcome.markets["evening-sellers"]
    allocation = market.allocation.model_copy(
        update={"payments": market.allocation.payments + np.array([4, 0])}
    )
    tiers = [tier.model_copy(update={"price": tier.price + Decimal("0.000001")}) for tier in market.tiers]
    overpaid = outcome.markets | {"evening-sellers": replace(market, tiers=tiers, allocation=allocation)}
    detail = failures(Outcome(outcome.settings, outcome.reveal, overpaid), optimum)["critical-prices"]
    assert detail.startswith("the firm reactor makes a profit of")


def verified(folder, scenario, change):
    cli("run", scenario, "--transport", "central", "--awards", folder / "a.csv")
    with (folder / "a.csv").open(newline="") as file:
        rows = {(row["market"], row["bidder"]): row for row in csv.DictReader(file)}
    change(rows)
    with (folder / "a.csv").open("w", newline="") as file:
        csv.writer(file).writerows(
            [["market", "bidder", "bid", "units", "payment"], *(r.values() for r in rows.values())]
        )
    return cli("verify", scenario, folder / "a.csv").status


@pytest.mark.parametrize(("evening", "status"), [(-5, 0), (-4, 1)])
def test_verify_judges_a_firm_by_its_total(evening, status, tmp_path):
    def move_money(rows):
        for market, more in (("morning-sellers", 5), ("evening-sellers", evening)):
            rows[market, "reactor"]["payment"] = Decimal(rows[market, "reactor"]["payment"]) + more

    assert verified(tmp_path, "smelter", move_money) == status


def test_verify_takes_another_best_allocation_with_the_lanes_that_it_needs(tmp_path):
    markets = [
        {"name": "near", "makes": "a", "bids": [{"bidder": "n", "price": 3, "quantity": 2}]},
        {"name": "far", "makes": "b", "bids": [{"bidder": "f", "price": 2, "quantity": 2}]},
        {"name": "buyers", "uses": {"a": 2}, "bids": {"x": 10}},
    ]

    def from_afar(rows):
        rows["near", "n"] |= {"units": 0, "payment": 0}
        rows["far", "f"] |= {"units": 2, "payment": 4}

    for freight, status in ((1, 0), (2, 1)):
        lanes = [{"from": "b", "to": "a", "cost": freight}]
        (tmp_path / "s.json").write_text(json.dumps({"markets": markets, "lanes": lanes}))
        assert verified(tmp_path, tmp_path / "s.json", from_afar) == status


def test_the_audit_moves_a_firms_bids_together_and_would_find_a_lie(monkeypatch):
    found = chainmarket.audit("smelter", bidders=3)
    assert (found.lies, found.bidders) == ([], 6)
    monkeypatch.setattr(
        profits, "_shares", lambda profit, won, bidders: profit * 0
    )  # each is paid its own bid
    lie = next(lie for lie in chainmarket.audit("smelter", bidders=1).lies if lie.bidder == "reactor")
    assert lie.market == "morning-sellers, evening-sellers"
    assert all(price > 3 for price, _ in lie.steps)


def test_experiments_run_on_a_general_layout_and_with_firms():
    drawn = [
        m | {"bids": {"distribution": "uniform", "count": 6, "high": m["bids"][0] + 1}} for m in TWO_PRODUCTS
    ]
    rows = chainmarket.experiment(chainmarket.Scenario(markets=drawn), trials=6, jobs=1)
    assert [row.rule for row in rows] == ["vcg", "trade-reduction", "alpha-reduction", "alpha*-reduction"]
    assert (rows[0].efficiency, rows[0].revenue < 0 < rows[1].revenue) == (pytest.approx(1), True)
    drawn[1]["bids"] = {"shop": [12, 11]}
    with_a_firm = chainmarket.Scenario(markets=drawn, firms={"shop": "all-or-none"}, rule="multi-unit-vcg")
    (row,) = chainmarket.experiment(with_a_firm, trials=6, jobs=1)
    assert (row.rule, row.efficiency) == ("multi-unit-vcg", pytest.approx(1))
    assert row.revenue_variance > 0


@pytest.mark.parametrize("rule", ["vcg", "multi-unit-vcg"])
def test_bounds_measures_the_general_shape(rule):
    done = cli("bounds", "--shape", "general", "--rule", rule, "--markets", 3, "--max-n", 16, "--json")
    last = done.json()["rows"][-1]
    assert (done.status, last["bound"] / 3 < last["measured"] <= last["bound"]) == (0, True)


def test_compose_gives_the_coordinator_the_scenarios_firms():
    firms = '"reactor=all-or-none,smelter=one-market,turbine=capacity:3"'
    assert f"CHAINMARKET_FIRMS: {firms}" in cli("compose", "smelter", "--context", ".").out


def test_a_served_scenarios_firms_hold_in_its_live_rounds(tmp_path):
    with Served(tmp_path, "smelter") as served:
        broker = ["--broker", f"mqtt://127.0.0.1:{served.broker_port}"]
        refused = cli("round", "open", "--rule", "vcg", *broker)
        assert (refused.status, "cannot keep a firm's terms" in refused.err) == (2, True)
        for options, sold in (([], 0), (["--firms", "reactor=any"], 1)):
            assert cli("round", "open", *options, *broker).status == 0
            for name, market, price in [
                ("reactor", "morning-sellers", 3),
                ("reactor", "evening-sellers", 3),
                ("homes", "morning-buyers", 14),
            ]:
                assert cli("bid", market, price, "--as", name, "--no-wait", *broker).status == 0
            assert cli("round", "close", *broker).status == 0
            assert cli("bid", "morning-sellers", "--as", "reactor", "--json", *broker).json()["units"] == sold
