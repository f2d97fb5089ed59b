"""Each shape, and the rule that pays by bidder, in every command."""

import pytest
import yaml

import chainmarket
from protocol_messages.layout_text import from_text
from tests.support.commands import ROOT, cli
from tests.support.live import LiveChain

EXAMPLES = ["dairies", "truck-parts", "apple-fork", "three-zones"]


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_trace_replays_and_opens_in_every_view(name, tmp_path):
    trace, options = tmp_path / "t.jsonl", ["--exchange", "curves" if name == "dairies" else "search"]
    assert (
        cli(
            "run", name, "--transport", "memory", "--trace", trace, "--awards", tmp_path / "a.csv", *options
        ).status
        == 0
    )
    views = [
        ["replay", trace],
        *(["trace", view, trace] for view in ("show", "stats", "html")),
        ["trace", "diff", trace, trace],
    ]
    views += [["trace", "redact", trace, tmp_path / "r"], ["trace", "html", tmp_path / "r"]]
    assert [cli(*view).status for view in views] == [0] * 7
    assert "losing bid" not in (tmp_path / "r").read_text()


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_live_round_on_the_chain_in_the_compose_file_gives_the_scenarios_awards(name):
    expected = chainmarket.simulate(name)
    layout = from_text(
        yaml.safe_load(cli("compose", name, "--context", ROOT).out)["services"]["coin"]["environment"][
            "CHAINMARKET_CHAIN"
        ]
    )
    assert (layout.stages, layout.written_lanes) == (expected.settings.chain, expected.settings.lanes)
    live = LiveChain(scenario=name)
    live.open()
    for market in expected.markets:
        book, steps = market.awards.outcome.book, {}
        for index, award in enumerate(market.awards):
            steps.setdefault(award.bidder, []).append(
                {"price": str(award.bid), "quantity": book.quantity(index)}
            )
        for bidder, own in steps.items():
            live.ask(f"bidder:{bidder.strip('#')}", market.name, {"kind": "bid-steps", "steps": own})
    assert live.close()["summary"]["revenue"] == str(expected.revenue)
    for market in expected.markets:
        for bidder, _, payment, why in market.payments():
            award = live.award(bidder.strip("#"), market.name)
            assert (award["payment"], award["reason"]) == (str(payment), why)
    live.shut()


@pytest.mark.parametrize("rule", ["vcg", "trade-reduction"])
def test_the_audit_finds_no_lie_for_single_units_on_a_network(rule):
    assert cli("audit", "apple-fork", "--rule", rule, "--bidders", 2).status == 0


@pytest.mark.parametrize(
    ("uses", "lanes", "rules"), [({"a": 2}, [], 3), ("b", [{"from": "a", "to": "b", "cost": "0.1"}], 4)]
)
def test_an_experiment_compares_the_rules_that_fit(uses, lanes, rules):
    drawn = {"distribution": "uniform", "count": 8}
    markets = [
        {"name": "s", "makes": "a", "bids": drawn},
        {"name": "b", "uses": uses, "bids": drawn | {"high": 2}},
    ]
    vcg, reduction, *others = chainmarket.experiment(
        chainmarket.Scenario(markets=markets, lanes=lanes), trials=40
    )
    assert (len(others) + 1, vcg.efficiency) == (rules, pytest.approx(1))
    assert vcg.revenue < 0 < reduction.revenue


@pytest.mark.parametrize("shape", ["recipe", "network"])
def test_bounds_measures_the_shape(shape, tmp_path):
    done = cli("bounds", "--shape", shape, "--max-n", 64, "--json", "--plot", tmp_path / "b.png")
    assert (done.status, [row["n"] for row in done.json()["rows"][-2:]]) == (0, [64, 64])


GOOD = """\
markets:
  - {name: farms, makes: wheat, bids: [1]}
  - {name: mills, uses: wheat, makes: flour, bids: [1]}
  - {name: bakers, uses: flour, bids: [9]}
"""
LANE = "lanes:\n  - {from: flour, to: %s, cost: %s}\n"
ABROAD = "  - {name: abroad, uses: export, bids: [9]}\n"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            GOOD.replace("uses: wheat", "uses: weat"),
            "line 3: markets[1].uses: 'mills' uses 'weat', which nobody makes or ships there; "
            "did you mean 'wheat'?",
        ),
        (
            GOOD.replace("uses: flour", "uses: wheat"),
            "line 3: markets[1].makes: 'mills' makes 'flour', which nobody uses",
        ),
        (
            GOOD.replace("uses: wheat", "uses: {wheat: 0}"),
            "line 3: markets[1].uses.wheat: should be greater than or equal to 1",
        ),
        (
            GOOD.replace("farms,", "farms, uses: flour,"),
            "line 2: markets[0].uses: 'farms' → 'mills' → 'farms' is a loop",
        ),
        (GOOD + LANE % ("wheat", 1), "'mills' → 'mills' is a loop"),
        (
            GOOD.replace("farms,", "farms, feeds: mills,"),
            "line 2: markets[0].feeds: use `feeds`, or `uses` and `makes`",
        ),
        (
            GOOD + ABROAD + LANE % ("exprt", 1),
            "line 7: lanes[0].to: no market makes or uses 'exprt'; did you mean 'export'?",
        ),
        (
            GOOD + ABROAD + LANE % ("export", -1),
            "line 7: lanes[0].cost: should be greater than or equal to 0",
        ),
        (GOOD + "rule: zone-reduction", "'mills' turns one good into another; trade-reduction works here"),
        (
            GOOD + ABROAD + LANE % ("export", 1) + "protocol: symmetric",
            "the Symmetric Protocol is not defined on a network",
        ),
    ],
)
def test_what_is_no_shape_is_refused_with_its_place_and_what_would_work(tmp_path, text, words):
    (tmp_path / "s.yaml").write_text(text)
    done = cli("run", tmp_path / "s.yaml", "--transport", "memory")
    assert done.status == 2
    assert words in done.err


@pytest.mark.parametrize(
    "more",
    [
        ABROAD + LANE % ("export", 1),
        "  - {name: x, makes: wheat, bids: []}",
        "  - {name: x, uses: flour, bids: []}",
    ],
)
def test_a_recipe_with_a_lane_a_second_maker_or_a_second_product_is_general(tmp_path, more):
    (tmp_path / "s.yaml").write_text(GOOD.replace("uses: wheat", "uses: {wheat: 2}") + more)
    result = chainmarket.simulate(tmp_path / "s.yaml")
    assert (result.settings.layout.shape, result.ok) == ("general", True)
