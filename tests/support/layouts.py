"""Small scenarios of any layout, with firms, and their best allocations found without the product.

A scenario is plain data. Every bid is a dict with its `bidder`, `price` and `quantity`.
"""

import random
from itertools import product

TWO_PRODUCTS = [
    {"name": "sawmills", "makes": "plank", "bids": [1, 1, 2, 2, 3, 3, 4, 5, 6, 8, 9, 12]},
    {"name": "stools", "uses": {"plank": 1}, "bids": [12, 11, 9, 5]},
    {"name": "tables", "uses": {"plank": 3}, "bids": [32, 27, 19]},
]
TWO_MAKERS = [
    {"name": "sawmills", "makes": "plank", "bids": [1, 1, 2, 2, 3, 3, 4, 5, 9]},
    {"name": "joiners", "uses": {"plank": 2}, "makes": "crate", "bids": [2, 3, 5, 9]},
    {"name": "moulders", "makes": "crate", "bids": [7, 10, 16]},
    {"name": "packers", "uses": {"crate": 1}, "bids": [25, 22, 20, 18, 15, 11]},
]

# For each market, what it uses and what it makes; and the lanes.
GENERAL = [
    ([({}, "a"), ({"a": 1}, None), ({"a": 3}, None)], []),
    ([({}, "a"), ({"a": 2}, "b"), ({}, "b"), ({"b": 1}, None)], []),
    ([({}, "a"), ({}, "a"), ({"a": 2}, None)], []),
    ([({}, "a"), ({}, "b"), ({"a": 1, "b": 1}, None), ({"a": 2}, None)], []),
    ([({}, "a"), ({}, "b"), ({"b": 2}, None), ({"a": 1}, None)], [("a", "b")]),
]
OTHERS = [
    ([({}, "a"), ({"a": 1}, "b"), ({"b": 1}, None)], []),
    ([({}, "a"), ({}, "a"), ({"a": 1}, None)], []),
    ([({}, "a"), ({}, "b"), ({"a": 2, "b": 1}, None)], []),
    ([({}, "a"), ({"a": 1}, None), ({}, "b"), ({"b": 1}, None)], []),
    ([({}, "a"), ({"a": 1}, None), ({}, "b"), ({"b": 1}, None)], [("a", "b")]),
]


def drawn(dice, layouts, most_bids, bidders=None, firms=0, scale=1):
    """Prices are few, and some negative. Without `bidders`, each bid is one lot of a bidder of its own."""
    places, lanes = dice.choice(layouts)
    names = [*(f"b{n}" for n in range(bidders or 0)), *(f"f{n}" for n in range(firms))]
    markets = []
    for index, (uses, makes) in enumerate(places):
        highest = 4 if makes else 3 + 5 * sum(uses.values())
        size = most_bids if not uses else dice.randint(most_bids // 3, most_bids * 2 // 3)
        bids = [
            {
                "bidder": dice.choice(names) if names else f"b{n}",
                "price": dice.randint(-scale, highest * scale),
                "quantity": dice.choice([0, 1, 1, 1, 2, 2]) if names else 1,
            }
            for n in range(size)
        ]
        markets.append(
            {"name": f"m{index}", "uses": uses, "bids": bids} | ({"makes": makes} if makes else {})
        )
    present = sorted(
        {bid["bidder"] for market in markets for bid in market["bids"] if bid["bidder"][0] == "f"}
    )
    terms = ["any", "one-market", "all-or-none", {"capacity": 1}, {"capacity": 3}]
    return {
        "markets": markets,
        "lanes": [
            {
                "from": a,
                "to": b,
                "cost": dice.randrange(3) * scale,
                "capacity": dice.choice([1, 3]),
                "both_ways": True,
            }
            for a, b in lanes
        ],
        "firms": {name: dice.choice(terms) for name in present},
        "lot": 1,
    }


def all_bids(data):
    """(market's position, bid), by market and then by arrival."""
    return [(index, bid) for index, market in enumerate(data["markets"]) for bid in market["bids"]]


def who(data, index, bid):
    return bid["bidder"] if bid["bidder"] in data["firms"] else (index, bid["bidder"])


def cost_of(data, index, bid):
    return bid["price"] if "makes" in data["markets"][index] else -bid["price"]


def without(data, bidder):
    markets = [
        market | {"bids": [bid for bid in market["bids"] if who(data, index, bid) != bidder]}
        for index, market in enumerate(data["markets"])
    ]
    return data | {"markets": markets}


def ways(data):
    return [
        (a, b, lane)
        for lane in data["lanes"]
        for a, b in [(lane["from"], lane["to"]), (lane["to"], lane["from"])]
    ]


def keeps_terms(terms, won):
    """`won` has (market, bid, lots) for each of the firm's bids."""
    total = sum(lots for *_, lots in won)
    if terms == "one-market":
        return len({market for market, _, lots in won if lots}) <= 1
    if terms == "all-or-none":
        return total == 0 or all(lots == bid["quantity"] for _, bid, lots in won)
    return terms == "any" or total <= terms["capacity"]


def every_allocation(data):
    """(welfare, units by market, loads by lane, lots by firm's bid). Other bidders' best lots win."""
    markets, bids = data["markets"], all_bids(data)
    of_firms = [(index, bid) for index, bid in bids if bid["bidder"] in data["firms"]]
    curves = [
        sorted(
            cost_of(data, i, b)
            for i, b in bids
            if i == index and b["bidder"] not in data["firms"]
            for _ in range(b["quantity"])
        )
        for index in range(len(markets))
    ]
    balanced = list(_balanced(data))
    for lots in product(*(range(bid["quantity"] + 1) for _, bid in of_firms)):
        won = [(*pair, own) for pair, own in zip(of_firms, lots, strict=True)]
        if not all(keeps_terms(t, [w for w in won if w[1]["bidder"] == f]) for f, t in data["firms"].items()):
            continue
        theirs = [sum(own for i, _, own in won if i == index) for index in range(len(markets))]
        their_cost = sum(cost_of(data, i, bid) * own for i, bid, own in won)
        for units, loads, freight in balanced:
            rest = [all_of_it - own for all_of_it, own in zip(units, theirs, strict=True)]
            if all(0 <= q <= len(curve) for q, curve in zip(rest, curves, strict=True)):
                cost = (
                    their_cost + freight + sum(sum(curve[:q]) for q, curve in zip(rest, curves, strict=True))
                )
                yield -cost, units, loads, lots


def _balanced(data):
    markets, lanes = data["markets"], ways(data)
    for units in product(*(range(sum(bid["quantity"] for bid in market["bids"]) + 1) for market in markets)):
        made = {}
        for market, q in zip(markets, units, strict=True):
            for good, count in [*market["uses"].items(), (market.get("makes"), -1)]:
                made[good] = made.get(good, 0) - count * q
        made.pop(None)
        if lanes and sum(made.values()):
            continue
        for loads in product(*(range(lane["capacity"] + 1) for *_, lane in lanes)):
            left = dict(made)
            for (a, b, _), load in zip(lanes, loads, strict=True):
                left[a], left[b] = left[a] - load, left[b] + load
            if not any(left.values()):
                yield (
                    units,
                    loads,
                    sum(lane["cost"] * load for (*_, lane), load in zip(lanes, loads, strict=True)),
                )


def brute_force_welfare(data):
    return max(every_allocation(data))[0]


def cp_sat_welfare(data):
    """OR-Tools computes in integers."""
    from ortools.sat.python import cp_model

    model, bids = cp_model.CpModel(), all_bids(data)
    won = [model.new_int_var(0, bid["quantity"], "") for _, bid in bids]
    loads = [model.new_int_var(0, lane["capacity"], "") for *_, lane in ways(data)]
    units = [model.new_int_var(0, 10**12, "") for _ in data["markets"]]
    left = {}
    for index, market in enumerate(data["markets"]):
        model.add(units[index] == sum(lots for (i, _), lots in zip(bids, won, strict=True) if i == index))
        for good, count in [*market["uses"].items(), (market.get("makes"), -1)]:
            left[good] = left.get(good, 0) - count * units[index]
    for (a, b, _), load in zip(ways(data), loads, strict=True):
        left[a], left[b] = left[a] - load, left[b] + load
    for good in left.keys() - {None}:
        model.add(left[good] == 0)
    for firm, terms in data["firms"].items():
        own = [(i, bid, lots) for (i, bid), lots in zip(bids, won, strict=True) if bid["bidder"] == firm]
        is_taken, chosen = model.new_bool_var(""), [model.new_bool_var("") for _ in data["markets"]]
        model.add_exactly_one(chosen)
        for index, bid, lots in own:
            if terms == "all-or-none":
                model.add(lots == bid["quantity"] * is_taken)
            if terms == "one-market":
                model.add(lots <= bid["quantity"] * chosen[index])
        if isinstance(terms, dict):
            model.add(sum(lots for *_, lots in own) <= terms["capacity"])
    costs = [cost_of(data, *bid) for bid in bids] + [lane["cost"] for *_, lane in ways(data)]
    model.minimize(sum(cost * lots for cost, lots in zip(costs, won + loads, strict=True)))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.linearization_level = 1, 2
    solver.parameters.absolute_gap_limit = 0
    assert solver.solve(model) == cp_model.OPTIMAL
    return -sum(cost * solver.value(lots) for cost, lots in zip(costs, won + loads, strict=True))


def too_hard():
    """Blocks that must add up exactly in six markets at once: a market split problem, famously hard."""
    dice, markets = random.Random(0), []
    for index in range(6):
        sizes = [dice.randrange(1, 100) for _ in range(50)]
        sellers = {f"f{n}": {"price": 0, "quantity": size} for n, size in enumerate(sizes)}
        buyer = {"buyer": {"price": 1, "quantity": sum(sizes) // 2}}
        markets.append({"name": f"s{index}", "makes": f"g{index}", "bids": sellers})
        markets.append({"name": f"b{index}", "uses": f"g{index}", "bids": buyer})
    return {
        "rule": "multi-unit-vcg",
        "markets": markets,
        "firms": dict.fromkeys([*sellers, "buyer"], "all-or-none"),
    }


def profits_in(result, data):
    """By bidder, going by the bids in `data`."""
    profits = {}
    awards = (award for market in result.markets for award in market.awards)
    for (index, bid), award in zip(all_bids(data), awards, strict=True):
        received = award.payment if "makes" in data["markets"][index] else -award.payment
        bidder = who(data, index, bid)
        profits[bidder] = profits.get(bidder, 0) + received - cost_of(data, index, bid) * award.units
    return profits
