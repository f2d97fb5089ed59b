"""A message's content in a few words, with amounts in the user's units."""

from collections.abc import Sequence
from decimal import Decimal

from chainmarket.text import count
from chainmarket.traces.format import Record
from protocol_messages import auction, coin, control, live
from protocol_messages.amounts import plain, to_amount
from protocol_messages.messages import Message
from protocol_messages.topics import is_bidder, name_of

CURVE_WIDTH = 10


def party(address: str) -> str:
    return f"bidder {name_of(address)}".rstrip() if is_bidder(address) else name_of(address)


def arrow(record: Record) -> str:
    return f"{party(record.sender)} → {party(record.receiver)}"


def content(record: Record, width: int | None = CURVE_WIDTH) -> str:
    """`width` is how many prices of a curve to show; None for all."""
    if record.payload is not None:
        return message_content(record.payload, width)
    if record.kind in ("lost", "duplicated", "resend"):
        return record.cause or "an ack or a note"
    return f"({count(record.prices, 'price')} left out)" if record.prices else ""


def message_content(message: Message, width: int | None = CURVE_WIDTH) -> str:
    match message:
        case auction.Size():
            return f"n={message.n}"
        case auction.Supply() | auction.Demand() | control.Bids():
            return _curve(message.prices, message.decimals, width)
        case auction.Pivot():
            return f"V={_amount(message.value)} q={message.quantity}" + (
                " reduced" if message.reduced else ""
            )
        case auction.Probe():
            return f"rank {message.rank}"
        case auction.Point():
            return f"{message.curve}[{message.rank}]={_amount(message.price)}"
        case coin.Commitment():
            return f"{message.digest[:12]}…"
        case control.Open():
            return f"commitment={message.commitment[:12]}…"
        case coin.Reveal():
            return f"seed={message.seed}" + (f" forced={message.forced}" if message.forced else "")
        case control.Report():
            return tiers(message.tiers)
        case control.Allocation():
            return count(sum(map(sum, message.units)), "unit")
        case control.Verdict():
            return "commit" if message.committed else f"abort: {message.reason}"
        case control.Failed():
            return message.reason
        case control.Status(waiting=str(waiting)):
            return f"waiting for {waiting}"
        case live.Bid():
            return plain(message.price) + (f" × {message.quantity}" if message.quantity > 1 else "")
        case live.Receipt():
            return "accepted" if message.accepted else f"refused: {message.reason}"
        case live.Award(status="committed"):
            return f"{count(message.units, 'unit')} for {plain(message.payment)}"
        case live.Award(status=state) | live.RoundState(phase=state):
            return state
    return ""


def tiers(decided: Sequence[control.Tier]) -> str:
    return ", ".join(f"{tier.units} at {plain(tier.price)}" for tier in decided) or "no trade"


def _amount(amount: Decimal | None) -> str:
    return "none" if amount is None else plain(amount)


def _curve(ticks: Sequence[int], decimals: int, width: int | None) -> str:
    def spell(part: Sequence[int]) -> str:
        return " ".join(plain(to_amount(price, decimals)) for price in part)

    if width is None or len(ticks) <= width:
        return spell(ticks) or "(empty)"
    return f"{spell(ticks[: width // 2])} … {spell(ticks[-2:])} ({len(ticks):,} prices)"
