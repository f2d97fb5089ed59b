"""Where to draw a layout's markets, goods and lanes. `picture.svg.j2` draws them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from chainmarket.presentation.labels import labels
from chainmarket.text import count, figure
from protocol_messages.amounts import plain, to_quantity
from protocol_messages.control import Tier
from protocol_messages.layout import Layout

_Node = tuple[str, str]
"""`market` or `good`, and its name."""

_WIDTH = {"market": 150, "good": 104}
_HEIGHT = {"market": 62, "good": 32}
_GAP, _ROW, _ROOM_FOR_LANES = 80, 80, 150


def picture(
    layout: Layout, lot: Decimal, tiers: Mapping[str, Sequence[Tier]] | None, shipped: Sequence[int] = ()
) -> dict[str, Any]:
    """Without `tiers`, nothing has traded yet."""
    links = _links(layout)
    places = _places(layout, links)
    boxes = _boxes(places, has_lanes=bool(layout.lanes))
    lots = {name: sum(tier.units for tier in (tiers or {}).get(name, ())) for name in layout.markets}
    short = {"market": labels(layout.markets, 18, 2), "good": labels(layout.goods, 13, 1)}
    nodes = [
        box
        | {"kind": kind, "name": name, "label": short[kind][name]}
        | (_caption(layout, name, tiers) if kind == "market" else {})
        for (kind, name), box in boxes.items()
    ]
    flows = []
    for start, end, market, times in links:
        quantity = to_quantity(lots[market] * times, lot)
        label = count(quantity, "unit") if quantity < 1000 else figure(quantity)
        flow = _flow(boxes[start], boxes[end], is_labelled_at_start=start == ("market", market))
        flows.append(flow | {"label": label if tiers else "", "idle": not quantity})
    lanes = _lanes(layout, boxes, lot, shipped)
    return {
        "nodes": nodes,
        "flows": flows,
        "lanes": lanes,
        "width": max(
            [box["x"] + box["width"] for box in boxes.values()] + [lane["x"] + 110 for lane in lanes]
        )
        + 2,
        "height": max(box["y"] + box["height"] for box in boxes.values()) + 2,
    }


def _links(layout: Layout) -> list[tuple[_Node, _Node, str, int]]:
    """From, to, and the market whose lots flow there, so many times over. A good has a box only if it
    must."""
    shipped = {end for lane in layout.lanes for end in (lane.from_, lane.to)}
    links = []
    for good in layout.goods:
        makers, users = layout.makers[good], layout.users[good]
        if good in shipped or (len(makers) > 1 and len(users) > 1):
            links += [(("market", maker), ("good", good), maker, 1) for maker in makers]
            links += [(("good", good), ("market", user), user, layout.uses[user][good]) for user in users]
        elif len(users) == 1:
            links += [(("market", maker), ("market", users[0]), maker, 1) for maker in makers]
        else:
            links += [
                (("market", makers[0]), ("market", user), user, layout.uses[user][good]) for user in users
            ]
    return sorted(links, key=lambda link: layout.markets.index(link[2]))


def _places(layout: Layout, links: list[tuple[_Node, _Node, str, int]]) -> dict[_Node, tuple[int, float]]:
    """Columns go by the distance to the consumers. Sources get a row each, and the rest sit near their
    inputs."""
    columns: dict[_Node, int] = {("market", name): -2 * layout.depths[name] for name in layout.markets}
    boxed = [name for link in links for kind, name in link[:2] if kind == "good"]
    for good in dict.fromkeys(boxed + [end for lane in layout.lanes for end in (lane.from_, lane.to)]):
        users = [user for place in layout.destinations[good] for user in layout.users[place]]
        columns["good", good] = -2 * max((layout.depths[user] for user in users), default=0) - 1
    inputs: dict[_Node, list[_Node]] = defaultdict(list)
    for start, end, *_ in links:
        inputs[end].append(start)
    rows = _source_rows(layout, inputs, list(columns))
    for column in sorted(set(columns.values())):
        here = [node for node in columns if columns[node] == column]
        for node in here:
            if node not in rows:
                rows[node] = sum(rows.get(start, 0) for start in inputs[node]) / len(inputs[node])
        # An arrow keeps to the row of its start, so no box may stand there in the columns that it crosses.
        crossing = sorted(rows[start] for start, end, *_ in links if columns[start] < column < columns[end])
        free = 0.0
        for node in sorted(here, key=rows.__getitem__):
            rows[node] = max(rows[node], free)
            for taken in crossing if node[0] == "market" else ():
                rows[node] = taken + 1 if abs(rows[node] - taken) < 1 else rows[node]
            free = rows[node] + 1
    return {node: (columns[node], rows[node]) for node in columns}


def _source_rows(
    layout: Layout, inputs: Mapping[_Node, list[_Node]], nodes: list[_Node]
) -> dict[_Node, float]:
    rows: dict[_Node, float] = {}
    seen: set[_Node] = set()
    pending = [*reversed(nodes), *(("market", name) for name in reversed(layout.consumers))]
    while pending:
        node = pending.pop()
        if node not in seen:
            seen.add(node)
            pending += reversed(inputs[node])
            if not inputs[node]:
                rows[node] = len(rows)
    return rows


def _boxes(places: Mapping[_Node, tuple[int, float]], has_lanes: bool) -> dict[_Node, dict[str, Any]]:
    left, x = {}, 1
    for column, kind in sorted({(column, node[0]) for node, (column, _) in places.items()}):
        left[column] = x
        x += _WIDTH[kind] + _GAP + _ROOM_FOR_LANES * (has_lanes and kind == "good")
    row_height = _ROW * (1.25 if has_lanes else 1)
    return {
        node: {
            "x": left[column],
            "y": row * row_height + 1 + (_HEIGHT["market"] - _HEIGHT[node[0]]) / 2,
            "width": _WIDTH[node[0]],
            "height": _HEIGHT[node[0]],
        }
        for node, (column, row) in places.items()
    }


def _caption(layout: Layout, market: str, tiers: Mapping[str, Sequence[Tier]] | None) -> dict[str, Any]:
    buys, prices = layout.buys(market), [tier.price for tier in (tiers or {}).get(market, ())]
    if not prices:
        return {"buys": buys, "caption": "consumers" if buys else "producers"}
    low, high = plain(min(prices)), plain(max(prices))
    verb = "pay" if buys else "get"
    return {"buys": buys, "caption": f"winners {verb} {low}" if low == high else f"{verb} {low} to {high}"}


def _flow(start: Mapping[str, Any], end: Mapping[str, Any], is_labelled_at_start: bool) -> dict[str, Any]:
    x, y = start["x"] + start["width"], start["y"] + start["height"] / 2
    to_x, to_y = end["x"] - 2, end["y"] + end["height"] / 2
    path = f"M{x} {y}H{to_x - 44}C{to_x - 20} {y} {to_x - 34} {to_y} {to_x - 10} {to_y}h10m-7 -5l7 5l-7 5"
    if is_labelled_at_start:
        return {"path": path, "x": x + 6, "y": y - 8, "anchor": "start"}
    return {"path": path, "x": to_x - 6, "y": to_y + (18 if to_y > y else -9), "anchor": "end"}


def _lanes(
    layout: Layout, boxes: Mapping[_Node, Any], lot: Decimal, shipped: Sequence[int]
) -> list[dict[str, Any]]:
    """One arrow for each lane as it was written, pointing the way that goods go."""
    carried = iter(shipped or [0] * len(layout.lanes))
    drawn = []
    for lane in layout.written_lanes:
        there, back = next(carried), next(carried) if lane.both_ways else 0
        start, end = (
            boxes["good", good] for good in ((lane.to, lane.from_) if back else (lane.from_, lane.to))
        )
        quantity = to_quantity(there or back, lot)
        down = 1 if end["y"] > start["y"] else -1
        x, y = start["x"] + start["width"] - 14, start["y"] + start["height"] * (down > 0)
        to_x, to_y = end["x"] + end["width"] - 14, end["y"] + end["height"] * (down < 0) - 2 * down
        bulge = min(max(abs(to_y - y) - _ROW * 1.6, 0) * 1.6, 190)  # around the places in between
        bend, middle = max(x, to_x) + bulge, (y + to_y) / 2
        limit = "" if lane.capacity is None else f" of {figure(lane.capacity)}"
        drawn.append(
            {
                "path": f"M{x} {y}C{bend} {y + 20 * down} {bend} {to_y - 30 * down} {to_x} {to_y - 9 * down}"
                f"v{9 * down}m-5 {-7 * down}l5 {7 * down}l5 {-7 * down}",
                "x": (x + to_x) / 8 + bend * 0.75 + 8,
                "y": middle - (26 if bulge else 0),
                "title": lane.title,
                "label": (f"{figure(quantity)}{limit}" if shipped else limit.replace(" of", "up to")),
                "cost": f"freight {plain(lane.cost)}",
                "full": bool(shipped) and quantity == lane.capacity,
                "idle": not quantity,
            }
        )
    return drawn
