"""Networks, against an enumeration of every allocation, and against networkx where that is too slow."""

import random

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import chainmarket
from tests.support.brute_force import allocations
from tests.support.chains import awards, prices, records
from tests.support.networks import FORK, LANE, ZONES, market, networks
from tests.support.outcomes import assert_critical_values, assert_efficient, assert_vcg_payments, clear, units
from tests.support.sizes import seeds, share_of


@pytest.mark.parametrize("exchange", ["curves", "search"])
@pytest.mark.parametrize(
    ("markets", "lanes", "rule", "traded", "paid", "shipped", "welfare", "revenue"),
    [
        (FORK, [], "vcg", (5, 3, 2, 3, 2), [7, 4, 6, 9, 9], [], 39, -14),
        (FORK, [], "trade-reduction", (3, 2, 1, 2, 1), [4, 3, 3, 10, 12], [], 33, 11),
        (ZONES, [LANE], "vcg", (3, 1, 2, 4), [11, 8, 13, 10], [2], 44, -15),
        (ZONES, [LANE], "trade-reduction", (2, 0, 1, 3), [5, None, 10, 13], [2], 34, 15),
        (ZONES, [LANE], "zone-reduction", (3, 1, 1, 3), [8, 11, 10, 13], [2], 41, 12),
        (ZONES, [LANE | {"capacity": 1}], "vcg", (2, 1, 2, 3), [5, 4, 14, 13], [1], 38, 3),
    ],
)
def test_known_values(markets, lanes, rule, traded, paid, shipped, welfare, revenue, exchange):
    result = clear(markets, lanes, rule=rule, exchange=exchange)
    assert (units(result), prices(result), result.welfare, result.revenue) == (traded, paid, welfare, revenue)
    assert [lane["units"] for lane in result.to_dict()["lanes"]] == shipped


def test_a_reason_names_the_market_and_the_lane_that_set_the_price():
    assert clear(ZONES, [LANE]).markets[1].tiers[0].why == (
        "max(best losing bid 4, least the others can accept 8 = "
        "last winning bid 10 in south-sellers − freight 2 on north → south)"
    )


@given(networks())
def test_vcg_on_a_network_is_efficient_and_pays_what_each_winner_adds(network):
    result = clear(*network)
    assert_efficient(result, *network)
    assert_vcg_payments(result, *network)
    consumers = ["makes" not in each for each in network[0]]
    best = [traded for welfare, traded in allocations(*network) if welfare == result.welfare]
    assert result.quantity == max(
        sum(n for n, buys in zip(each, consumers, strict=True) if buys) for each in best
    )


@pytest.mark.parametrize("rule", ["vcg", "trade-reduction", "zone-reduction"])
@settings(max_examples=share_of(25))
@given(data=st.data())
def test_every_price_on_a_network_is_a_critical_value(rule, data):
    network = data.draw(networks(spatial=rule == "zone-reduction"))
    assert_critical_values(clear(*network, rule=rule), *network, rule=rule)


@given(networks())
def test_trade_reduction_gives_up_the_fewest_units_that_touch_every_market_and_has_no_deficit(network):
    efficient, reduced = clear(*network), clear(*network, rule="trade-reduction")
    assert reduced.revenue >= 0
    assert all(kept < lots or not lots for kept, lots in zip(units(reduced), units(efficient), strict=True))
    markets = [each | {"bids": [0] * lots} for each, lots in zip(network[0], units(efficient), strict=True)]
    lanes = [
        {"from": lane.from_, "to": lane.to, "cost": 0, "capacity": lane.units} for lane in efficient.lanes
    ]
    touching = [
        d for _, d in allocations(markets, lanes) if all(map(lambda a, b: a or not b, d, units(efficient)))
    ]
    fewest = min(sum(n for n, each in zip(d, markets, strict=True) if "makes" not in each) for d in touching)
    assert efficient.quantity - reduced.quantity == fewest


@given(networks(spatial=True))
def test_zone_reduction_has_no_deficit(network):
    reduced = clear(*network, rule="zone-reduction")
    assert reduced.revenue >= 0
    assert (reduced.welfare, units(reduced)) in allocations(*network)


@settings(max_examples=share_of(40))
@given(networks(), st.sampled_from(["reduce", "keep"]), st.integers(0, 3), st.sampled_from([1, 7, 10**14]))
def test_search_on_a_network_equals_curves_wherever_the_pivot_is(network, coin, pivot, size):
    markets = [
        each | {"bids": [{"price": b, "quantity": size + i} for i, b in enumerate(each["bids"])]}
        for each in network[0]
    ]
    terms = {"rule": "alpha-reduction", "coin": coin}
    search, curves = (
        clear(markets, network[1], exchange="search", pivot=f"m{pivot}", **terms),
        clear(markets, network[1], **terms),
    )
    assert (awards(search), search.lanes) == (awards(curves), curves.lanes)


@settings(max_examples=share_of(80))
@given(st.data(), st.sampled_from(["vcg", "trade-reduction"]))
def test_a_chain_or_a_tree_cleared_as_a_network_gives_its_own_outcome(data, rule):
    feeds = [data.draw(st.integers(index + 1, 4)) for index in range(4)]
    books = [data.draw(st.lists(st.integers(0, high), min_size=2, max_size=4)) for high in (2, 2, 2, 2, 7)]
    by_feeds = [{"name": f"m{i}", "bids": books[i], "feeds": f"m{fed}"} for i, fed in enumerate(feeds)]
    by_feeds.append({"name": "m4", "bids": books[4]})
    by_goods = [market(f"m{i}", i in feeds and f"g{i}", i < 4 and f"g{feeds[i]}", books[i]) for i in range(5)]
    idle = [market("nobody", "g4", None, [])]  # a second market of consumers makes it a network
    expected = clear(by_feeds, rule=rule, seed=1)
    assert clear(by_goods, rule=rule, seed=1).to_dict() | {"run": None} == expected.to_dict() | {"run": None}
    assert awards(clear(by_goods + idle, rule=rule))[:5] == awards(expected)
    assert awards(clear(by_feeds, rule=rule, exchange="search")) == awards(expected)


@pytest.mark.parametrize("seed", seeds(4))
def test_a_larger_network_reaches_networkxs_optimum_and_its_pivot_sees_few_bids(seed, tmp_path):
    dice, graph, markets = random.Random(seed), nx.MultiDiGraph(), []
    arcs = [(None, f"g{n}") for n in range(4)] + [(f"g{dice.randrange(4)}", f"g{n}") for n in (4, 5, 5)]
    for index, (uses, makes) in enumerate(arcs + [(f"g{n}", None) for n in (0, 2, 4, 5)]):
        bids = [dice.randint(-5, 40 if makes else 110) for _ in range(300)]
        markets.append(market(f"m{index}", uses, makes, bids))
        for bid in set(bids):
            graph.add_edge(
                uses or "outside", makes or "outside", capacity=bids.count(bid), weight=bid if makes else -bid
            )
    lanes = [
        {"from": f"g{n}", "to": f"g{(n + 1) % 4}", "cost": dice.randint(0, 5), "capacity": 90}
        for n in range(4)
    ]
    graph.add_edges_from(
        (lane["from"], lane["to"], {"capacity": 90, "weight": lane["cost"]}) for lane in lanes
    )
    result = chainmarket.simulate(
        chainmarket.Scenario(markets=markets, lanes=lanes), exchange="search", trace=tmp_path / "t"
    )
    assert (result.ok, result.welfare) == (True, -nx.network_simplex(graph)[0])
    assert sum(record.prices for record in records(tmp_path / "t") if record.kind == "entries") < 11 * 300 / 4


@pytest.mark.parametrize(
    ("sellers", "buyers"),
    [
        ([[1, 4], [2, 4]], [[20, 19], [18, 17]]),
        ([[1, 2], [3, 4]], [[20, 9], [18, 9]]),
    ],
    ids=["sellers", "buyers"],
)
def test_of_equal_worst_bids_a_zone_gives_up_the_one_in_the_market_listed_last(sellers, buyers):
    markets = [market(f"sellers{index}", None, "a", bids) for index, bids in enumerate(sellers)]
    markets += [market(f"buyers{index}", "a", None, bids) for index, bids in enumerate(buyers)]
    result = chainmarket.simulate(chainmarket.Scenario(markets=markets), rule="zone-reduction")
    assert [[award.units for award in each] for each in awards(result)] == [[1, 1], [1, 0], [1, 1], [1, 0]]


def test_a_lanes_cost_may_have_as_many_decimal_places_as_the_prices_and_no_more():
    markets = [market("sellers", None, "north", [1]), market("buyers", "south", None, [9])]
    assert clear(markets, [LANE | {"cost": "0.5"}], decimals=1).welfare == 7.5
    with pytest.raises(chainmarket.InputError, match="more than 1 decimal places"):
        clear(markets, [LANE | {"cost": "0.25"}], decimals=1)
