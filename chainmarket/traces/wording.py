"""A message's content in a few words, with amounts in the user's units."""

from collections.abc import Sequence
from decimal import Decimal

from chainmarket.text import count, figure
from chainmarket.traces.format import Record
from protocol_messages import auction, coin, control, live
from protocol_messages.amounts import (
    ONE,
    Lots,
    Quantity,
    Ticks,
    as_ticks,
    exact_sum,
    plain,
    plain_ticks,
    quantity_json,
)
from protocol_messages.messages import Message
from protocol_messages.topics import is_bidder, name_of

CURVE_WIDTH = 10


def speaker(address: str) -> str:
    return f"bidder {name_of(address)}".rstrip() if is_bidder(address) else name_of(address)


def arrow(record: Record) -> str:
    return f"{speaker(record.sender)} → {speaker(record.receiver)}"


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
        case auction.Supply() | auction.Demand() if len(message.prices) <= CURVE_WIDTH:
            return _curve(message.prices, None, message.decimals, width)
        case auction.CurveMessage():
            curve, steps = message.curve, message.curve.joined()
            if not curve.is_lot_by_lot or curve.lots > 2 * len(steps.prices):
                curve = steps
            return _curve(curve.prices, curve.sizes, message.decimals, width)
        case control.Bids() | auction.MaskedBids():
            return _curve(message.prices, message.quantities, message.decimals, width)
        case auction.Pivot():
            return f"V={_amount(message.value)} q={message.quantity}" + (
                " reduced" if message.reduced else ""
            )
        case auction.Margin():
            return f"l={message.quantity} last={_amount(message.last)} next={_amount(message.next)}"
        case auction.Prices():
            shown = (f"{tier.quantity} at {_amount(tier.value)}" for tier in message.tiers[:width])
            return ", ".join(shown) + " …" * bool(width and message.tiers[width:]) or "no trade"
        case auction.Profits():
            lots = message.quantity + exact_sum(message.won)
            return f"q={lots} by bid: {_curve(message.profits, None, message.decimals, width)}"
        case auction.Quota():
            return f"q={message.quantity}" + (f" in half {message.half}" if message.half else "")
        case auction.Probe():
            return f"rank {message.rank}"
        case auction.Point():
            return f"{message.curve}[{message.rank}]={_amount(message.price)}"
        case auction.Window():
            return f"ranks {' '.join(map(str, message.ranks[:width]))}" + " …" * bool(
                width and message.ranks[width:]
            )
        case auction.Entries():
            return _curve(as_ticks(message.prices), None, message.decimals, width)
        case coin.Commitment():
            return f"{message.digest[:12]}…"
        case control.Open() | control.BriefOpen():
            return f"commitment={message.commitment[:12]}…"
        case coin.Reveal():
            return f"seed={message.seed}" + (f" forced={message.forced}" if message.forced else "")
        case control.Report():
            return tiers(message.tiers)
        case control.Allocation():
            return count(sum(map(exact_sum, message.units)), "unit")
        case control.Verdict():
            return "commit" if message.committed else f"abort: {message.reason}"
        case control.Failed():
            return message.reason
        case control.Status(waiting=str(waiting)) | control.Present(waiting=str(waiting)):
            return f"waiting for {waiting}"
        case live.Bid() | live.BidSteps():
            return ", ".join(step_text(step.price, step.quantity) for step in message.steps)
        case live.Progress():
            return f"{count(message.requests, 'request')} stored, {count(message.bids, 'bid')} standing"
        case live.Remove() | live.Flood():
            return message.bidder
        case live.Receipt():
            return "accepted" if message.accepted else f"refused: {message.reason}"
        case live.Award(status="committed"):
            return f"{count(message.units, 'unit')} for {plain(message.payment)}"
        case live.Award(status=state) | live.RoundState(phase=state):
            return state
    return ""


def step_text(price: Decimal, quantity: Quantity) -> str:
    return plain(price) + (f" × {figure(quantity)}" if quantity != 1 else "")


def tiers(decided: Sequence[control.Tier], lot: Decimal = ONE) -> str:
    shown = [tier.for_users(lot) for tier in decided[:CURVE_WIDTH]]
    more = f", … ({len(decided):,} prices)" if len(decided) > CURVE_WIDTH else ""
    return (
        ", ".join(f"{quantity_json(tier.units)} at {plain(tier.price)}" for tier in shown) + more
        or "no trade"
    )


def _amount(amount: Decimal | None) -> str:
    return "none" if amount is None else plain(amount)


def _curve(ticks: Ticks, sizes: Lots | None, decimals: int, width: int | None) -> str:
    """A step of several lots is written as price×lots."""

    def spell(part: slice) -> str:
        prices = plain_ticks(ticks[part], decimals)
        lots = [1] * len(prices) if sizes is None else sizes[part].tolist()
        return " ".join(price if n == 1 else f"{price}×{n}" for price, n in zip(prices, lots, strict=True))

    if width is None or len(ticks) <= width:
        return spell(slice(None)) or "(empty)"
    return f"{spell(slice(width // 2))} … {spell(slice(-2, None))} ({len(ticks):,} prices)"
