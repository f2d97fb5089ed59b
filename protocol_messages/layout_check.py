"""Whether markets that name their goods, and their lanes, make a sound layout."""

from difflib import get_close_matches
from functools import lru_cache

from protocol_messages.chain import Lane, Stage, Stages, name_size, names_goods
from protocol_messages.layout import Layout
from protocol_messages.limits import MAX_CHAIN_NAME_BYTES

_LANE_BYTES = 40  # besides its names


class LayoutError(ValueError):
    def __init__(self, place: tuple[str | int, ...], cause: str) -> None:
        super().__init__(cause)
        self.place = place
        """The path to the fault in a scenario."""


def check_layout(layout: Layout) -> None:
    _check_outline(
        layout.stages, tuple((lane.from_, lane.to, lane.both_ways) for lane in layout.written_lanes)
    )


@lru_cache(16)
def _check_outline(stages: Stages, ways: tuple[tuple[str, str, bool], ...]) -> None:
    """Capacities and costs play no part, so one check serves all of a table's auctions."""
    lanes = (Lane.model_construct(from_=start, to=end, both_ways=both) for start, end, both in ways)
    layout = Layout(stages, tuple(lanes))
    if not names_goods(layout.stages):
        if layout.lanes:
            raise LayoutError(("lanes",), "lanes ship goods, so the markets need `uses` and `makes`")
        return
    for index, stage in enumerate(layout.stages):
        if stage.feeds is not None:
            raise LayoutError(("markets", index, "feeds"), "use `feeds`, or `uses` and `makes`; not both")
        if not stage.uses and stage.makes is None:
            raise LayoutError(("markets", index), f"{stage.name!r} neither `uses` nor `makes` anything")
    _check_size(layout)
    _check_lanes(layout)
    _check_goods(layout)
    _check_loops(layout)


def _check_size(layout: Layout) -> None:
    names = [good for stage in layout.stages for good in (*stage.uses, stage.makes or "", stage.name)]
    names += [end for lane in layout.written_lanes for end in (lane.from_, lane.to)]
    size = sum(name_size(name) + 4 for name in names) + _LANE_BYTES * len(layout.written_lanes)
    if size > 2 * MAX_CHAIN_NAME_BYTES:
        raise LayoutError(
            ("markets",), f"markets, goods and lanes come to more than {2 * MAX_CHAIN_NAME_BYTES:,} bytes"
        )


def _hint(good: str, known: list[str]) -> str:
    close = get_close_matches(good, [other for other in known if other != good], n=1)
    return f"did you mean {close[0]!r}?" if close else f"the others are {', '.join(map(repr, known[:12]))}"


def _check_lanes(layout: Layout) -> None:
    traded = [good for good in layout.goods if layout.makers[good] or layout.users[good]]
    for index, lane in enumerate(layout.written_lanes):
        if lane.from_ == lane.to:
            raise LayoutError(("lanes", index), f"the lane leads from {lane.to!r} to itself")
        for key, good in (("from", lane.from_), ("to", lane.to)):
            # A junction has no market, but goods pass through it from one place to another.
            arriving = {other.from_ for other in layout.lanes if other.to == good}
            leaving = {other.to for other in layout.lanes if other.from_ == good}
            if good not in traded and not (arriving and leaving and len(arriving | leaving) > 1):
                raise LayoutError(
                    ("lanes", index, key), f"no market makes or uses {good!r}; {_hint(good, traded)}"
                )


def _check_goods(layout: Layout) -> None:
    made = [good for good in layout.goods if layout.makers[good]]
    available = {place for good in made for place in layout.destinations[good]}
    for index, name in enumerate(layout.markets):
        for good in layout.uses[name]:
            if good not in available:
                cause = f"{name!r} uses {good!r}, which nobody makes or ships there; {_hint(good, made)}"
                raise LayoutError(("markets", index, "uses"), cause)
    for index, name in enumerate(layout.markets):
        if not layout.buys(name) and not layout.customers(name):
            cause = f"{name!r} makes {layout.makes[name]!r}, which nobody uses"
            raise LayoutError(
                ("markets", index, "makes"), f"{cause}; add a market that uses it and makes nothing"
            )


def _check_loops(layout: Layout) -> None:
    tangled = [name for name in layout.markets if name not in layout.depths]
    if not tangled:
        return
    way = tangled[:1]
    while way[-1] not in way[:-1]:
        way.append(next(name for name in layout.customers(way[-1]) if name not in layout.depths))
    loop = way[way.index(way[-1]) :]
    cause = f"{' → '.join(map(repr, loop))} is a loop; goods must move on towards consumers"
    raise LayoutError(("markets", layout.markets.index(loop[0]), "uses"), cause)


def simplest_stages(layout: Layout) -> Stages:
    """A chain or a tree goes on the wire with `feeds`, however it was written."""
    if not names_goods(layout.stages) or layout.shape not in ("chain", "tree"):
        return layout.stages
    consumers_last = sorted(layout.markets, key=layout.buys)
    return tuple(Stage(name=name, feeds=next(iter(layout.customers(name)), None)) for name in consumers_last)
