"""Opening a round without spelling out its chain, which keeps the set-up linear in the markets."""

import hashlib
from functools import lru_cache

from pydantic import ValidationError

from protocol_messages.causes import first_problem
from protocol_messages.chain import Stages
from protocol_messages.control import BriefOpen, Open, RoundLanes
from protocol_messages.frames import RejectedError
from protocol_messages.layout import Layout
from protocol_messages.layout_check import check_layout
from protocol_messages.layout_text import to_text
from protocol_messages.settings import Settings

_LONGEST_SPELT_OUT = 16


def is_long(layout: Layout) -> bool:
    return len(layout.markets) > _LONGEST_SPELT_OUT


@lru_cache(16)
def chain_digest(layout: Layout) -> str:
    return hashlib.sha256(to_text(layout).encode()).hexdigest()


@lru_cache(16)
def markets_digest(stages: Stages) -> str:
    """Of the markets alone, in any order. Only a service that can take a round's own lanes knows it."""
    in_order = tuple(sorted(stages, key=lambda stage: stage.name))
    return hashlib.sha256(f"markets {to_text(Layout(in_order))}".encode()).hexdigest()


def in_brief(opening: Open, with_lanes: bool) -> BriefOpen:
    settings = opening.settings
    return BriefOpen(
        chain=markets_digest(settings.chain) if with_lanes else chain_digest(settings.layout),
        terms=settings.model_dump(mode="json", exclude={"chain", "lanes"}),
        round_lanes=RoundLanes(lanes=settings.lanes, markets=tuple(settings.markets)) if with_lanes else None,
        **opening.model_dump(exclude={"kind", "settings"}),
    )


def in_full(brief: BriefOpen, layout: Layout) -> Open:
    """The chain is the service's own, so it is not checked again."""
    if brief.chain != (markets_digest(layout.stages) if brief.round_lanes else chain_digest(layout)):
        raise RejectedError("unexpected", "the round is for another chain")
    try:
        layout = _with_lanes(layout, brief.round_lanes) if brief.round_lanes else layout
        settings = Settings.for_layout(layout, brief.terms)
    except ValueError as error:
        cause = first_problem(error) if isinstance(error, ValidationError) else error
        raise RejectedError("malformed", f"the round's terms: {cause}") from None
    rest = brief.model_dump(exclude={"kind", "chain", "terms", "round_lanes"})
    return Open.model_construct(settings=settings, **rest)


def _with_lanes(own: Layout, given: RoundLanes) -> Layout:
    if sorted(given.markets) != sorted(own.markets):
        raise ValueError("they name other markets")
    stages = {stage.name: stage for stage in own.stages}
    layout = Layout(tuple(stages[name] for name in given.markets), given.lanes)
    check_layout(layout)
    return layout
