"""A trace fit for sharing: no bid and no bidder's name.

Curves go too, since the first market's curve is its bids. What stays is the shape of the conversation, the
markets' names, and the quantities and prices that the round ended with.
"""

from chainmarket.traces.format import Header, Line, Sink
from protocol_messages.control import Report, Status
from protocol_messages.live import RoundState
from protocol_messages.messages import Message
from protocol_messages.topics import bidder_address, is_bidder

# A list of what may stay, so that a new kind of message is left out until somebody has thought about it.
_HARMLESS = frozenset(
    {"size", "probe", "window", "quota"}
    | {"toss", "commitment", "closed", "reveal"}
    | {"open", "ready", "close", "failed", "verdict", "done", "inquiry", "ping", "open-round", "close-round"}
    | {"brief-open", "roll-call", "present"}
)


def redacting(sink: Sink) -> Sink:
    return lambda line: sink(redact(line))


def redact(line: Line) -> Line:
    if isinstance(line, Header):
        return line.model_copy(update={"redacted": True})
    changes: dict[str, object] = {"payload": line.payload and _without_bids(line.payload)}
    for end, address in (("sender", line.sender), ("receiver", line.receiver)):
        if is_bidder(address):
            changes |= {end: bidder_address(""), "id": None, "cause": None, "payload": None}
    return line.model_copy(update=changes)


def _without_bids(message: Message) -> Message | None:
    match message:
        case Report():
            tiers = tuple(tier.model_copy(update={"why": ""}) for tier in message.tiers)
            return message.model_copy(update={"tiers": tiers, "goods": ()})  # a good's limits are bids
        case Status():
            return message.model_copy(update={"instance": ""})
        case RoundState():
            return message.model_copy(update={"summary": None})
    return message if message.kind in _HARMLESS else None
