"""Each protocol message in a sentence."""

from chainmarket.text import count
from chainmarket.traces.format import Record
from market_node.protocols.choice import procedure_of
from protocol_messages.amounts import plain
from protocol_messages.auction import (
    CurveMessage,
    Demand,
    DemandSteps,
    Entries,
    Margin,
    MaskedBids,
    Pivot,
    Point,
    Prices,
    Probe,
    Profits,
    Quota,
    Size,
    Supply,
    SupplySteps,
    Window,
)
from protocol_messages.settings import Settings
from protocol_messages.topics import name_of

_LEFT_OUT = "This message's content was left out of the trace."


def tell(record: Record, settings: Settings) -> str:
    sender, receiver, talk = name_of(record.sender), name_of(record.receiver), procedure_of(settings).talk
    unit = "unit" if settings.lot == 1 else "lot"
    if talk == "own-bids":
        return _about_own_bids(record, sender, receiver, unit)
    forward, is_source = sender in settings.layout.feeders(receiver), not settings.layout.feeders(sender)
    if talk == "finished-lots":
        return _about_finished_lots(record, sender, receiver, forward, f"finished {unit}")
    return _between_neighbours(record, sender, receiver, forward, is_source, unit)


def _about_own_bids(record: Record, sender: str, receiver: str, unit: str) -> str:
    match record.payload:
        case Size(n=n):
            return f"{sender} tells {receiver} how many {unit}s can matter, as far as it knows: {n:,}."
        case CurveMessage():
            return f"{sender} sends the pivot its bids, best first and without their names."
        case MaskedBids():
            return (
                f"{sender} sends the pivot its bids without their names. "
                "A number says which are one bidder's, and a firm's bids carry its pseudonym."
            )
        case Prices(tiers=tiers):
            trades = count(sum(tier.quantity for tier in tiers), unit)
            return (
                "The pivot has found the best allocation, and what it would lose without a winning lot. "
                f"{receiver} trades {trades}."
            )
        case Profits():
            return (
                "The pivot has found the best allocation, and what it would lose without each winner. "
                f"It tells {receiver} how many {unit}s it trades, and each of its bidders' profit."
            )
        case Window(ranks=ranks):
            return (
                f"The pivot asks {receiver} for just {count(len(ranks), 'bid')}, "
                "around its best guess so far."
            )
        case Entries():
            return f"{sender} answers with the bids at those ranks."
        case Pivot(value=value, quantity=q, why=why) if value is not None:
            return (
                f"The pivot has found the best flow. {receiver} trades {count(q, unit)}, "
                f"and V = {plain(value)}: {why}."
            )
        case Pivot():
            return f"The pivot has found the best flow, in which {receiver} trades nothing."
    return _LEFT_OUT


def _about_finished_lots(record: Record, sender: str, receiver: str, forward: bool, unit: str) -> str:
    match record.payload:
        case CurveMessage():
            return (
                f"{sender} tells {receiver} what its share of the first, second, … {unit} would cost: "
                "its own bids, added up a batch at a time, plus its parts."
            )
        case Pivot(value=value, quantity=q) if value is not None:
            return (
                f"{sender} passes on the decision: q = {count(q, unit)}, "
                f"in which this part may cost V = {plain(value)}."
            )
    return _between_neighbours(record, sender, receiver, forward, False, unit)


def _between_neighbours(
    record: Record, sender: str, receiver: str, forward: bool, is_source: bool, unit: str
) -> str:
    match record.payload:
        case Size(n=n) if forward:
            return f"{sender} says that the markets so far have bids for at most {count(n, unit)}."
        case Size(n=n):
            return (
                f"The answer comes back: n = {n:,}. In any market, "
                f"only the best {n + 1:,} {unit}s can matter."
            )
        case Supply() | SupplySteps():
            how = (
                "its bidders' costs, cheapest first"
                if is_source
                else "the cost of its input plus its own bidders' costs"
            )
            return f"{sender} tells {receiver} what its first, second, … {unit} would cost: {how}."
        case Demand() | DemandSteps():
            return (
                f"{sender} tells {receiver} what the first, second, … {unit} is worth: "
                "the consumers' values, "
                "less the cost of any work still to be done."
            )
        case Pivot(value=None):
            return f"The pivot market has held the auction, and {sender} passes on that nobody trades."
        case Pivot(value=value, quantity=q) if value is not None:
            limit = "must fetch at least" if forward else "may cost at most"
            return (
                f"{sender} passes on the pivot market's decision: q = {count(q, unit)}, "
                f"and each {limit} V = {plain(value)}."
            )
        case Margin(quantity=l, last=last, next=following):
            verb = "costs" if forward else "is worth"
            entries = [f"the last {verb} {plain(last)}"] if last is not None else []
            entries.append("there is no next" if following is None else f"the next {verb} {plain(following)}")
            return (
                f"{sender} passes on the pivot market's finding: l = {count(l, unit)}. "
                f"Of the good between these two markets, {' and '.join(entries)}."
            )
        case Quota(quantity=q, half=None):
            return (
                f"{sender} says how many {unit}s trade: {q:,}. "
                "If more than that have stayed in a market, a lottery leaves one out."
            )
        case Quota(quantity=q, half=half) if forward:
            return (
                f"{sender} now knows its price for half {half}. At their prices, the markets so far all have "
                f"at least {count(q, f'willing {unit}')} in that half."
            )
        case Quota(quantity=q, half=half):
            return (
                f"The answer comes back: half {half} trades {count(q, unit)}. "
                "A market with more that are willing serves its queue in order."
            )
        case Probe(rank=rank):
            return (
                f"In place of a whole curve, {sender} asks {receiver} for one price: that of {unit} {rank:,}."
            )
        case Point(rank=rank, price=None):
            return f"{sender} has no price for {unit} {rank:,}: some market has too few bids."
        case Point(rank=rank, price=price) if price is not None:
            return f"{sender} says that {unit} {rank:,} {'costs' if forward else 'is worth'} {plain(price)}."
    return _LEFT_OUT
