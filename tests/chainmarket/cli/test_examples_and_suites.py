"""Copying an example out, and running a folder of scenarios."""

import chainmarket
from market_node.rules.registry import BUILT_IN
from scenarios.load import examples, load_auctions
from tests.support.commands import cli


def test_an_example_can_be_copied_but_never_over_a_file(tmp_path):
    assert "lemonade" in cli("examples").out
    assert cli("examples", "lemonade", tmp_path).status == 0
    assert chainmarket.simulate(tmp_path / "lemonade.yaml").quantity == 2
    assert cli("examples", "trucks", tmp_path / "lemonade.yaml").status == 2


def test_a_folder_of_scenarios_is_a_regression_suite(tmp_path):
    for name in ("lemonade", "trucks"):
        cli("examples", name, tmp_path)
    assert cli("run", tmp_path, "--transport", "memory").out.endswith("2 of 2 scenarios passed\n")
    (tmp_path / "wrong.yaml").write_text(
        cli("examples", "lemonade").out.replace("quantity: 2", "quantity: 3")
    )
    failing = cli("run", tmp_path, "--transport", "memory")
    assert (failing.status, "wrong.yaml: expect: quantity is 2, not 3" in failing.err) == (1, True)
    mixed = cli("run", "missing.yaml", "lemonade", "--json", "--transport", "memory")
    assert (mixed.status, [run["exit_status"] for run in mixed.json()["runs"]]) == (2, [2, 0])


def test_every_example_pins_all_its_prices_and_every_rule_has_one():
    scenarios = [each for name in examples() for each in load_auctions(name, None, {}).values()]
    for scenario in scenarios:
        assert scenario.expect.prices.keys() == {market.name for market in scenario.markets}, scenario.name
        assert [check.ok for check in chainmarket.solve(scenario).checks] == [True], scenario.name
    assert {scenario.rule for scenario in scenarios} == BUILT_IN.keys()


def test_each_auction_of_a_table_may_expect_its_own_figures(tmp_path):
    (tmp_path / "b.csv").write_text("hour,side,price\n1,sell,1\n1,buy,3\n2,sell,5\n2,buy,4\n")
    (scenario := tmp_path / "s.yaml").write_text(
        "markets: [{name: sellers, bids: b.csv}, {name: buyers, bids: b.csv}]\n"
        "expect: {quantity: 1, auctions: {1: {prices: {sellers: [4]}}, 2: {quantity: 0}, 3: {quantity: 9}}}"
    )
    done = cli("run", scenario, "--transport", "memory")
    assert done.status == 1
    assert "the price in sellers is 3, not 4" in done.err
    assert "quantity is" not in done.err
    assert "auctions that are not there: '3'" in done.err
