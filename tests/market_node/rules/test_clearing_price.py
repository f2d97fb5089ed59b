"""One price for each good, against trying every vector of prices."""

from decimal import Decimal
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import chainmarket
from tests.support.brute_force import best_welfare, unit_bids
from tests.support.chains import awards, chain, chains, prices
from tests.support.commands import cli
from tests.support.live import LiveChain
from tests.support.networks import FORK, LANE, ZONES, market, networks
from tests.support.sizes import share_of

RULE = "clearing-price"
EXCHANGES = ["curves", "search"]


def decimals(*figures):
    return [Decimal(str(figure)) for figure in figures]


def ranges(result):
    return {good.name: (good.lowest, good.highest) for good in result.goods if good.price is not None}


def equilibrium_ranges(markets, lanes, reach):
    """Prices are in equilibrium just when all that bidders and lanes could gain at them is the best welfare.
    A range that comes to the edge of the search is open."""
    ways = [(lane["from"], lane["to"], lane) for lane in lanes]
    ways += [(lane["to"], lane["from"], lane) for lane in lanes if lane.get("both_ways")]
    goods = sorted({m["makes"] for m in markets if "makes" in m} | {end for way in ways for end in way[:2]})
    best, found = best_welfare(markets, lanes), []
    books = [(m.get("makes"), next(iter(m.get("uses", {})), None), unit_bids(m)) for m in markets]
    for vector in product(reach, repeat=len(goods)):
        price = dict(zip(goods, vector, strict=True)) | {None: 0}
        gains = sum(max(price[made] - price[used] - cost, 0) for made, used, costs in books for cost in costs)
        gains += sum(
            max(price[to] - price[at] - lane["cost"], 0) * lane.get("capacity", 99) for at, to, lane in ways
        )
        if gains == best:
            found.append(vector)
    spans = {good: (min(own), max(own)) for good, own in zip(goods, zip(*found, strict=True), strict=True)}
    return {good: (low, high) for good, (low, high) in spans.items() if reach[0] < low and high < reach[-1]}


@pytest.mark.parametrize(("k", "paid"), [(1, (6, 3, 9)), (0.5, (6.5, 3.5, 10)), (0, (7, 4, 11))])
def test_lemonade(k, paid):
    result = chainmarket.simulate(chain([[3, 6, 7], [1, 3, 6], [12, 11, 7]]), rule=RULE, k=k)
    assert (result.quantity, prices(result), result.revenue, result.ok) == (2, decimals(*paid), 0, True)


@pytest.mark.parametrize("exchange", EXCHANGES)
@pytest.mark.parametrize(
    ("markets", "lanes", "goods", "rent"),
    [
        (FORK, [], {"orange": 6.5, "juice": 9.5, "marmalade": 10.5}, 0),
        (ZONES, [LANE], {"north": 9.5, "south": 11.5}, 0),
        (ZONES, [LANE | {"capacity": 1}], {"north": 4.5, "south": 13.5}, 7),
    ],
)
def test_known_networks(markets, lanes, goods, rent, exchange):
    result = chainmarket.simulate(
        chainmarket.Scenario(markets=markets, lanes=lanes), rule=RULE, exchange=exchange
    )
    document = result.to_dict()
    assert {good["name"]: float(good["price"]) for good in document["goods"]} == goods
    assert (result.ok, result.revenue, [lane["rent"] for lane in document["lanes"]]) == (
        True,
        rent,
        [str(rent)] * len(lanes),
    )
    assert all(tier.why for each in result.markets for tier in each.tiers)


def test_every_hour_of_the_power_day_has_one_price():
    hours = chainmarket.load("power-day", by="Hour")
    paid = {
        hour: prices(chainmarket.solve(own.model_copy(update={"expect": None}), rule=RULE))
        for hour, own in hours.items()
    }
    assert ({len(set(both)) for both in paid.values()}, paid["19"]) == ({1}, [185, 185])


@settings(max_examples=share_of(300))
@given(chains(most_markets=3, most_bids=4), st.sampled_from(["0", "0.25", "1"]))
def test_a_chain_has_the_same_equilibrium_prices_however_its_markets_talk(books, k):
    goods = [None, *"ab"[: len(books) - 1], None]
    markets = [market(f"m{index}", *goods[index : index + 2], bids) for index, bids in enumerate(books)]
    scenario = chainmarket.Scenario(markets=markets, rule=RULE, k=k)
    solved = chainmarket.solve(scenario)
    assert ranges(solved) == equilibrium_ranges(markets, [], range(-12, 22))
    for talk in [{"protocol": "symmetric"}, *({"pivot": each["name"]} for each in markets)]:
        for exchange in EXCHANGES:
            result = chainmarket.simulate(scenario, exchange=exchange, **talk)
            assert (result.ok, result.revenue) == (True, 0)
            assert (result.goods, awards(result)) == (solved.goods, awards(solved))


@settings(max_examples=share_of(90))
@given(networks(), st.sampled_from(EXCHANGES))
def test_a_networks_ranges_are_those_of_its_equilibria(network, exchange):
    markets, lanes = network
    result = chainmarket.simulate(
        chainmarket.Scenario(markets=markets, lanes=lanes), rule=RULE, exchange=exchange
    )
    assert (result.ok, ranges(result)) == (True, equilibrium_ranges(markets, lanes, range(-9, 17)))
    assert result.revenue == sum(lane.rent for lane in result.lanes if lane.full)


@settings(max_examples=share_of(120))
@given(
    st.lists(st.lists(st.integers(0, 4), max_size=3), min_size=3, max_size=3),
    st.lists(st.integers(0, 9), max_size=3),
)
def test_a_trees_ranges_are_those_of_its_equilibria(costs, values):
    places = [(None, "a"), ("a", "b"), (None, "b"), ("b", None)]
    markets = [market(f"m{index}", *places[index], bids) for index, bids in enumerate([*costs, values])]
    expected = equilibrium_ranges(markets, [], range(-10, 15))
    for exchange in EXCHANGES:
        result = chainmarket.simulate(chainmarket.Scenario(markets=markets), rule=RULE, exchange=exchange)
        assert (result.settings.layout.shape, result.ok, ranges(result)) == ("tree", True, expected)


def test_a_good_has_a_price_where_nothing_trades_and_its_markets_have_none():
    result = chainmarket.simulate(chain([[8], [2]]), rule=RULE)
    assert (prices(result), [good.price for good in result.goods]) == ([None, None], [5])


def test_a_recipe_is_refused_with_the_reason():
    refused = cli("run", "truck-parts", "--rule", RULE)
    assert (refused.status, "a recipe may have no prices" in refused.err) == (2, True)


@pytest.mark.parametrize("name", ["lemonade", "two-states", "three-zones"])
def test_it_works_in_the_other_commands(name, tmp_path):
    trace, paid, redacted = tmp_path / "t.jsonl", tmp_path / "a.csv", tmp_path / "r.jsonl"
    done = cli("run", name, "--rule", RULE, "--transport", "memory", "--trace", trace, "--awards", paid)
    assert (done.status, "why this price" in done.out) == (0, True)
    views = [["replay", trace], *(["trace", view, trace] for view in ("show", "stats", "html"))]
    views += [
        ["trace", "redact", trace, redacted],
        ["trace", "html", redacted],
        ["verify", name, paid, "--rule", RULE],
    ]
    assert [cli(*view).status for view in views] == [0] * len(views)
    assert "lowest" not in redacted.read_text()
    assert cli("verify", name, paid).status == (name != "three-zones")  # there, VCG pays the same


def test_a_replay_notices_an_edited_price_of_a_good(tmp_path):
    cli("run", "lemonade", "--rule", RULE, "--transport", "memory", "--trace", trace := tmp_path / "t.jsonl")
    trace.write_text(trace.read_text().replace('"lowest":"9"', '"lowest":"8"'))
    replayed = cli("replay", trace)
    assert (replayed.status, "prices of goods" in replayed.out + replayed.err) == (1, True)


def test_the_audit_finds_that_a_lie_pays_and_an_experiment_that_nothing_is_lost():
    assert chainmarket.audit("lemonade", rule=RULE).lies
    drawn = {"distribution": "uniform", "count": 5}
    row, _ = chainmarket.experiment(chain([drawn, drawn]), rules=[RULE], trials=30)
    assert (row.efficiency, row.revenue) == (pytest.approx(1), pytest.approx(0))


def test_a_live_round_tells_the_goods_prices():
    live = LiveChain(rule=RULE)
    live.open()
    for name, price in zip(["lemons", "squeezing", "juice"], [3, 1, 12], strict=True):
        live.ask("bidder:ann", name, {"kind": "bid", "price": price})
    summary = live.close()["summary"]
    live.shut()
    assert sorted(good["price"] for good in summary["goods"]) == ["7", "8"]
    assert all(summary["checks"].values())
