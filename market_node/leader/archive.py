"""The coordinator's past rounds, read from its store for an operator who missed them."""

import json

from market_node.service.store import Store
from protocol_messages.coin import Reveal
from protocol_messages.control import Allocation, Bids, Open, Report, Verdict
from protocol_messages.frames import slices
from protocol_messages.live import OpenRound, RoundState
from protocol_messages.messages import to_json
from protocol_messages.past import Asked
from protocol_messages.topics import COORDINATOR, RUN

_PART_BYTES = 100_000
_RECORDED = Open | Reveal | Bids | Report | Allocation | Verdict


def opened_at(store: Store, round_id: str) -> float | None:
    if asked := store.last(round_id, COORDINATOR, Asked):
        return asked.at
    # Before release 1.2 the time was not journalled, but the close was set from it.
    request, opening = store.last(round_id, RUN, OpenRound), store.last(round_id, COORDINATOR, Open)
    return opening.closes_at - request.deadline if request and opening and opening.closes_at else None


def record_of(store: Store, round_id: str, state: RoundState) -> list[str]:
    """In parts that each fit a packet. Nothing is added to it after the verdict."""
    facts = [
        (author, message) for author, message in store.journal(round_id) if isinstance(message, _RECORDED)
    ]
    pairs = (
        b"[%s,%s]" % (json.dumps(author).encode(), to_json(message))
        for author, message in [(COORDINATOR, state), *facts]
    )
    return list(slices(b"[%s]" % b",".join(pairs), _PART_BYTES))
