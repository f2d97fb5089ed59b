"""A layout in one line, as `--chain` takes it. Names are percent-encoded.

a,b:d,c,d                                  each feeds the next, or the one after its colon
wheels:>wheel,carts:wheel*2+axle>cart,…    uses > makes
@lane:north>south:2:100:both               cost, then optionally a capacity and both ways
"""

from urllib.parse import unquote

from pydantic import ValidationError

from protocol_messages.amounts import plain
from protocol_messages.causes import first_problem
from protocol_messages.chain import Lane, Stage, Stages, check, line_of, names_goods
from protocol_messages.layout import Layout, layout_of
from protocol_messages.layout_check import check_layout, simplest_stages
from protocol_messages.topics import escape

_LANE = "@lane:"


def to_text(layout: Layout) -> str:
    if names_goods(layout.stages):
        return ",".join([*map(_work_text, layout.stages), *map(lane_text, layout.written_lanes)])
    return ",".join(
        escape(stage.name) + ("" if stage == usual else f":{escape(stage.feeds or '')}")
        for stage, usual in zip(layout.stages, line_of(layout.markets), strict=True)
    )


def _work_text(stage: Stage) -> str:
    uses = "+".join(escape(good) + (f"*{count}" if count > 1 else "") for good, count in stage.uses.items())
    return f"{escape(stage.name)}:{uses}>{escape(stage.makes or '')}"


def lane_text(lane: Lane) -> str:
    capacity = "" if lane.capacity is None else plain(lane.capacity)
    text = f"{_LANE}{escape(lane.from_)}>{escape(lane.to)}:{plain(lane.cost)}:{capacity}"
    return f"{text}:both" if lane.both_ways else text.rstrip(":")


def from_text(text: str) -> Layout:
    """Raises ValueError."""
    entries = [entry.strip() for entry in text.split(",")]
    markets = [entry for entry in entries if not entry.startswith(_LANE)]
    try:
        lanes = tuple(_lane(entry) for entry in entries if entry.startswith(_LANE))
        by_goods = all(">" in entry.partition(":")[2] for entry in markets)
        layout = Layout(check(tuple(map(_worker, markets)) if by_goods else _feeding(markets)), lanes)
    except ValidationError as error:
        raise ValueError(first_problem(error)) from None
    check_layout(layout)
    return layout_of(simplest_stages(layout), lanes)


def _name(text: str) -> str:
    return unquote(text.strip())


def _feeding(entries: list[str]) -> Stages:
    parts = [entry.partition(":") for entry in entries]
    line = line_of([_name(name) for name, _, _ in parts])
    return tuple(
        Stage(name=stage.name, feeds=_name(feeds)) if colon else stage
        for stage, (_, colon, feeds) in zip(line, parts, strict=True)
    )


def _worker(entry: str) -> Stage:
    name, _, work = entry.partition(":")
    used, _, made = work.partition(">")
    parts = [part.partition("*") for part in used.split("+") if part.strip()]
    uses = {_name(good): count or 1 for good, _, count in parts}
    if len(uses) < len(parts):
        raise ValueError(f"{_name(name)!r} names a good twice; write GOOD*2")
    return Stage.model_validate(
        {"name": _name(name), "feeds": None, "uses": uses, "makes": _name(made) or None}
    )


def _lane(entry: str) -> Lane:
    way, *terms = entry.removeprefix(_LANE).split(":")
    if not 1 <= len(terms) <= 3 or terms[2:] not in ([], ["both"]):
        raise ValueError(f"a lane is {_LANE}FROM>TO:COST[:CAPACITY[:both]], not {entry!r}")
    origin, _, to = way.partition(">")
    capacity = terms[1] if terms[1:] and terms[1] else None
    fields = {"from": _name(origin), "to": _name(to), "cost": terms[0], "capacity": capacity}
    return Lane.model_validate(fields | {"both_ways": len(terms) == 3})
