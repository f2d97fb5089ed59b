"""Firms, and multi-unit VCG on every shape, against trying every allocation."""

import json
import random
from decimal import Decimal

import pytest

import chainmarket
from protocol_messages.auction import PROTOCOL_KINDS
from scenarios import firms
from tests.support import layouts
from tests.support.chains import records
from tests.support.commands import cli
from tests.support.layouts import GENERAL, OTHERS, drawn, profits_in, without
from tests.support.live import LiveChain
from tests.support.outcomes import clear, units
from tests.support.sizes import seeds

RULE = "multi-unit-vcg"
DAIRY = [
    {"name": "farms", "makes": "milk", "bids": {"hill": [2, 3], "vale": [4, 9]}},
    {"name": "cheesemaking", "uses": "milk", "makes": "cheese", "bids": {"dairy": [1, 2], "cave": 7}},
    {"name": "churning", "uses": "milk", "makes": "butter", "bids": {"dairy": 1, "churn": 5}},
    {"name": "delis", "uses": "cheese", "bids": {"deli": 20, "inn": 16}},
    {"name": "bakers", "uses": "butter", "bids": {"baker": 14}},
]


def offers(**bids):
    return {name: {"price": price, "quantity": quantity} for name, (price, quantity) in bids.items()}


BLOCK = [
    {"name": "night", "makes": "night", "bids": offers(plant=(4, 2), gas=(9, 2))},
    {"name": "town", "uses": "night", "bids": {"town": [12, 3]}},
    {"name": "day", "makes": "day", "bids": offers(plant=(4, 2), peaker=(11, 3))},
    {"name": "city", "uses": "day", "bids": offers(city=(20, 3))},
]


def profits(result):
    found = {}
    for market in result.markets:
        for bidder, bid, won, payment in market.awards:
            found[bidder] = found.get(bidder, 0) + (payment - bid * won) * (-1 if market.buys else 1)
    return found


@pytest.mark.parametrize(
    ("markets", "terms", "welfare", "some_profits"),
    [
        (DAIRY, {"dairy": "one-market"}, 33, {"hill": 13, "vale": 5, "dairy": 16, "churn": 5, "inn": 10}),
        (DAIRY, {"dairy": "any"}, 37, {"dairy": 20, "churn": 0}),
        (DAIRY, {"dairy": {"capacity": 2}}, 33, {"dairy": 16, "churn": 1}),
        (BLOCK, {"plant": "all-or-none"}, 48, {"plant": 18, "town": 21, "peaker": 9, "city": 45}),
        (BLOCK, {"plant": "any"}, 49, {}),
    ],
)
def test_known_values(markets, terms, welfare, some_profits):
    result = clear(markets, rule=RULE, firms=terms)
    assert result.welfare == welfare
    assert profits(result).items() >= some_profits.items()
    assert [(firm.name, firm.profit) for firm in result.firms] == [
        (name, profits(result)[name]) for name in terms
    ]


def test_the_result_has_each_firms_total_and_its_reason():
    (firm,) = clear(BLOCK, rule=RULE, firms={"plant": "all-or-none"}).to_dict()["firms"]
    assert firm == {
        "name": "plant",
        "terms": "all-or-none",
        "units": {"night": 2, "day": 2},
        "payment": "34",
        "profit": "18",
        "why": "the best welfare is 48 with it, and 30 without",
    }


def test_a_profit_is_shared_by_lots_in_whole_ticks_and_the_first_bid_gets_the_rest():
    result = clear(BLOCK, rule=RULE, firms={"plant": "all-or-none"}, decimals=0)
    assert [result.market(name).awards[0].payment for name in ("night", "day")] == [8 + 8 + 2, 8 + 8]


@pytest.mark.parametrize("seed", seeds(50))
def test_the_first_best_allocation_is_taken_and_each_bidder_gets_what_it_adds(seed):
    dice = random.Random(seed)
    data = drawn(dice, GENERAL + OTHERS, 5, bidders=3, firms=dice.choice([0, 2, 3]))
    result = clear(
        **data, rule=RULE, ties=dice.choice(["earlier", "random"]), pivot="m0" if data["firms"] else None
    )
    layout = result.settings.layout

    def order(allocation):
        welfare, traded, loads, of_firms = allocation
        by_name = dict(zip(layout.markets, traded, strict=True))
        bought = sum(by_name[name] for name in layout.consumers)
        return (
            welfare,
            bought,
            [by_name[name] for name in layout.downstream_first],
            [-x for x in loads],
            of_firms,
        )

    of_firms = tuple(a.units for market in result.markets for a in market.awards if a.bidder in data["firms"])
    found = result.welfare, units(result), tuple(lane.units for lane in result.lanes), of_firms
    assert found == max(layouts.every_allocation(data), key=order)
    for bidder, profit in profits_in(result, data).items():
        assert profit == result.welfare - layouts.brute_force_welfare(without(data, bidder))


@pytest.mark.parametrize("seed", seeds(8))
def test_no_firm_gains_by_other_prices_in_any_of_its_markets(seed):
    dice = random.Random(seed)
    data = drawn(dice, GENERAL + OTHERS, 6, bidders=2, firms=2)

    def profit(lie):
        markets = [
            market
            | {
                "bids": [
                    b | {"price": b["price"] + lie()} if b["bidder"] == "f0" else b for b in market["bids"]
                ]
            }
            for market in data["markets"]
        ]
        result = chainmarket.solve(chainmarket.Scenario(**data | {"markets": markets}), rule=RULE)
        return profits_in(result, data)["f0"]

    honest = profit(lambda: 0)
    assert max(profit(lambda: dice.randint(-6, 6)) for _ in range(12)) <= honest


@pytest.mark.parametrize("seed", seeds(6))
def test_larger_optima_with_prices_a_tick_apart_are_those_of_cp_sat(seed):
    dice = random.Random(seed)
    data = drawn(dice, GENERAL + OTHERS, 45, bidders=12, firms=8)
    for _, bid in layouts.all_bids(data):
        bid["price"] = bid["price"] * 10**9 + dice.randrange(3)
    result = chainmarket.solve(chainmarket.Scenario(**data), rule=RULE, checks=True)
    assert (result.ok, result.welfare) == (True, layouts.cp_sat_welfare(data))
    best = max(result.firms, key=lambda firm: firm.profit)
    assert best.profit == result.welfare - layouts.cp_sat_welfare(without(data, best.name))


def test_a_fractional_capacity_makes_the_lot_finer():
    result = clear(DAIRY, rule=RULE, firms={"dairy": {"capacity": 1.5}})
    assert (result.settings.lot, sum(result.firms[0].units.values())) == (Decimal("0.1"), Decimal("1.5"))


def test_no_firms_is_no_change():
    plain = chainmarket.load("dairies").model_dump(mode="json")
    one, other = (
        chainmarket.solve(chainmarket.Scenario(**plain, **more), seed=1) for more in ({}, {"firms": {}})
    )
    assert one.to_dict() | {"run": None} == other.to_dict() | {"run": None}


@pytest.mark.parametrize(
    ("keys", "error"),
    [
        (
            {"firms": {"dairy": "any"}},
            "vcg cannot keep a firm's terms, or pay it as one bidder; use --rule multi",
        ),
        ({"firms": {"diary": "any"}, "rule": RULE}, "the firm 'diary' has no bid (did you mean 'dairy'?)"),
        (
            {"firms": {"dairy": "all"}},
            "firms.dairy: a firm's terms are any, one-market, all-or-none or {capacity",
        ),
        ({"firms": {"dairy": {"capcity": 1}}}, "firms.dairy.capcity: unknown key; did you mean 'capacity'?"),
        ({"firms": {"dairy": {"capacity": -1}}}, "firms.dairy.capacity: "),
        ({"firms": {"dairy": {"capacity": 1.5}}, "rule": RULE, "lot": 1}, "no multiple of the lot"),
        ({"firms": {f"f{n}": "any" for n in range(301)}}, "300"),
        (
            {"firms": {"dairy": "any"}, "rule": RULE, "protocol": "symmetric"},
            "not defined on a layout with firms",
        ),
    ],
)
def test_bad_firms_are_refused_with_what_to_do(keys, error, tmp_path):
    (tmp_path / "s.json").write_text(json.dumps({"markets": DAIRY, **keys}))
    done = cli("run", tmp_path / "s.json", "--transport", "central")
    assert done.status == 2
    assert error in " ".join(done.err.split())


def test_a_firm_may_sit_out_some_of_a_tables_auctions_but_not_all(tmp_path):
    rows = ["hour,side,bidder,price", "1,sell,plant,1", "1,buy,town,5", "2,sell,gas,2", "2,buy,town,5"]
    (tmp_path / "bids.csv").write_text("\n".join(rows))
    markets = [
        {"name": side, "bids": {"file": "bids.csv", "where": {"side": side}, "by": "hour"}}
        for side in ("sell", "buy")
    ]
    for firm, status in (("plant", 0), ("plnt", 2)):
        (tmp_path / "s.json").write_text(
            json.dumps({"rule": RULE, "markets": markets, "firms": {firm: "any"}})
        )
        done = cli("run", tmp_path / "s.json")
        assert (done.status, f"'{firm}' has no bid" in done.err) == (status, status == 2), done.err


def test_no_name_reaches_another_market(tmp_path):
    scenario = chainmarket.Scenario(markets=DAIRY, rule=RULE, firms={"dairy": "one-market"})
    assert chainmarket.run(scenario, trace=tmp_path / "t").welfare == 33
    for record in records(tmp_path / "t"):
        if record.kind in PROTOCOL_KINDS | {"open", "toss"}:
            assert not any(name in record.payload.model_dump_json() for name in ("dairy", "hill", "cave"))
    assert cli("replay", tmp_path / "t").status == 0


def test_a_firm_bids_live_in_two_markets_and_a_restarted_pivot_gives_the_same(tmp_path):
    live = LiveChain(tmp_path, scenario="smelter")
    live.open()
    for bidder, market, price in [
        ("reactor", "morning-sellers", 3),
        ("reactor", "evening-sellers", 3),
        ("homes", "morning-buyers", 14),
        ("pumps", "evening-buyers", 1),
    ]:
        assert live.bid(bidder, market, price)["accepted"]
    live.send("@run", "@coordinator", {"kind": "close-round"})
    pivot = live.network.endpoints["evening-buyers"]
    live.network.run(lambda: pivot.rounds["r1"].job is not None)
    live.crash("evening-buyers")
    live.wait(10)
    assert all(live.close()["summary"]["checks"].values())
    assert live.award("pumps", "evening-buyers")["payment"] == "-8"
    assert live.award("reactor", "evening-sellers")["reason"] == (
        "7.5 = 3 at its own bids + 4.5, this market's part of the 9 that the optimum would lose without it"
    )
    live.shut()


@pytest.mark.parametrize("text", ["a", "a=some", "a=any,a=any", "a=capacity:x", "=any"])
def test_the_option_takes_only_what_it_can_read(text):
    with pytest.raises(ValueError, match=r"."):
        firms.from_text(text)
