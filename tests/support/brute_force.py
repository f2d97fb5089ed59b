"""The best allocation of a scenario's plain data, found by trying every one. It uses none of the product."""

from itertools import product


def unit_bids(market, without=None):
    """Best first, as costs: a value is negative."""
    sign = 1 if "makes" in market else -1
    bids = [bid if isinstance(bid, dict) else {"price": bid} for bid in market["bids"]]
    kept = [bid for index, bid in enumerate(bids) if without is None or without != bid.get("bidder", index)]
    return sorted(sign * bid["price"] for bid in kept for _ in range(bid.get("quantity", 1)))


def allocations(markets, lanes=(), without=(None, None)):
    """(welfare, units by market) for every balanced allocation. `without` is a market's position and a
    bidder."""
    costs = [
        unit_bids(market, without[1] if index == without[0] else None) for index, market in enumerate(markets)
    ]
    ways = [(lane["from"], lane["to"], lane) for lane in lanes]
    ways += [(lane["to"], lane["from"], lane) for lane in lanes if lane.get("both_ways")]
    most = sum(len(own) for own, market in zip(costs, markets, strict=True) if "makes" not in market)
    cheapest = {}
    for loads in product(*(range(min(lane.get("capacity", most), most) + 1) for _, _, lane in ways)):
        moved = {}
        for (origin, to, _), load in zip(ways, loads, strict=True):
            moved[origin], moved[to] = moved.get(origin, 0) + load, moved.get(to, 0) - load
        key = frozenset(item for item in moved.items() if item[1])
        freight = sum(load * lane["cost"] for (_, _, lane), load in zip(ways, loads, strict=True))
        cheapest[key] = min(freight, cheapest.get(key, freight))
    for units in product(*(range(len(own) + 1) for own in costs)):
        surplus = {}
        for market, count in zip(markets, units, strict=True):
            for good, needed in [*market.get("uses", {}).items(), (market.get("makes"), -1)]:
                surplus[good] = surplus.get(good, 0) - needed * count
        key = frozenset(item for item in surplus.items() if item[0] and item[1])
        if key in cheapest:
            yield (
                -sum(sum(own[:count]) for own, count in zip(costs, units, strict=True)) - cheapest[key],
                units,
            )


def best_welfare(markets, lanes=(), without=(None, None)):
    return max(allocations(markets, lanes, without))[0]
