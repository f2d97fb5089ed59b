"""Opening a round without spelling out its chain, which keeps the set-up linear in the markets."""

import hashlib
from functools import lru_cache

from pydantic import ValidationError

from protocol_messages.causes import first_problem
from protocol_messages.control import BriefOpen, Open
from protocol_messages.frames import RejectedError
from protocol_messages.layout import Layout
from protocol_messages.layout_text import to_text
from protocol_messages.settings import Settings

_LONGEST_SPELT_OUT = 16


def is_long(layout: Layout) -> bool:
    return len(layout.markets) > _LONGEST_SPELT_OUT


@lru_cache(16)
def chain_digest(layout: Layout) -> str:
    return hashlib.sha256(to_text(layout).encode()).hexdigest()


def in_brief(opening: Open) -> BriefOpen:
    return BriefOpen(
        chain=chain_digest(opening.settings.layout),
        terms=opening.settings.model_dump(mode="json", exclude={"chain", "lanes"}),
        **opening.model_dump(exclude={"kind", "settings"}),
    )


def in_full(brief: BriefOpen, layout: Layout) -> Open:
    """The chain is the service's own, so it is not checked again."""
    if brief.chain != chain_digest(layout):
        raise RejectedError("unexpected", "the round is for another chain")
    try:
        settings = Settings.for_layout(layout, brief.terms)
    except ValueError as error:
        cause = first_problem(error) if isinstance(error, ValidationError) else error
        raise RejectedError("malformed", f"the round's terms: {cause}") from None
    return Open.model_construct(settings=settings, **brief.model_dump(exclude={"kind", "chain", "terms"}))
