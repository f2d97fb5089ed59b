"""Small networks for tests, written or drawn."""

from hypothesis import strategies as st


def market(name, uses, makes, bids):
    return (
        {"name": name, "bids": bids}
        | ({"uses": {uses: 1}} if uses else {})
        | ({"makes": makes} if makes else {})
    )


FORK = [
    market("oranges", None, "orange", [1, 2, 3, 4, 6, 9]),
    market("pressing", "orange", "juice", [1, 2, 3, 8]),
    market("boiling", "orange", "marmalade", [2, 3, 7]),
    market("drinkers", "juice", None, [15, 13, 10, 5]),
    market("eaters", "marmalade", None, [16, 12, 6]),
]
ZONES = [
    market("north-sellers", None, "north", [1, 3, 5, 11]),
    market("north-buyers", "north", None, [12, 4]),
    market("south-sellers", None, "south", [8, 10, 15]),
    market("south-buyers", "south", None, [20, 16, 14, 13, 7]),
]
LANE = {"from": "north", "to": "south", "cost": 2}

# Each market's input and output, and the lanes.
SPATIAL = [
    ([(None, "a"), ("a", None), (None, "b"), ("b", None)], ["ab"]),
    ([(None, "a"), (None, "b"), ("b", None), ("c", None)], ["ab", "bc"]),
    ([(None, "a"), (None, "a"), ("a", None), ("a", None)], []),
]
CONVERTING = [
    ([(None, "a"), ("a", "b"), ("a", "c"), ("b", None), ("c", None)], []),
    ([(None, "a"), ("a", "b"), (None, "b"), ("a", None), ("c", None)], ["bc"]),
]


@st.composite
def networks(draw, spatial=False):
    arcs, ways = draw(st.sampled_from(SPATIAL if spatial else SPATIAL + CONVERTING))
    markets = []
    for index, (uses, makes) in enumerate(arcs):
        bids = st.lists(
            st.integers(-2, 3) if makes else st.integers(-1, 8), min_size=1 + index % 2, max_size=3
        )
        markets.append(market(f"m{index}", uses, makes, draw(bids)))
    lanes = []
    for origin, to in ways:
        lane = {"from": origin, "to": to, "cost": draw(st.integers(0, 2)), "both_ways": draw(st.booleans())}
        lanes.append(
            lane | ({} if spatial else draw(st.sampled_from([{}, {"capacity": 1}, {"capacity": 2}])))
        )
    return markets, lanes
