"""Every message, in one union tagged by `kind`."""

import hashlib
from typing import Annotated, get_args

from pydantic import Field, TypeAdapter
from pydantic_core import PydanticSerializationError

from protocol_messages import auction, coin, control, live, past
from protocol_messages.columns import PACKED

Message = Annotated[
    auction.Size
    | auction.Supply
    | auction.Demand
    | auction.SupplySteps
    | auction.DemandSteps
    | auction.Pivot
    | auction.Margin
    | auction.Quota
    | auction.Probe
    | auction.Point
    | auction.Window
    | auction.Entries
    | auction.Prices
    | auction.MaskedBids
    | auction.Profits
    | coin.Toss
    | coin.Commitment
    | coin.Closed
    | coin.Reveal
    | control.Open
    | control.BriefOpen
    | control.Bids
    | control.Ready
    | control.Close
    | control.Report
    | control.Allocation
    | control.Failed
    | control.Verdict
    | control.Done
    | control.Inquiry
    | control.Ping
    | control.RollCall
    | control.Present
    | control.Status
    | live.Bid
    | live.BidSteps
    | live.Withdraw
    | live.Receipt
    | live.Ask
    | live.Award
    | live.OpenRound
    | live.CloseRound
    | live.Remove
    | live.Progress
    | live.Noted
    | live.Flood
    | live.Summary
    | live.RoundState
    | past.Asked
    | past.ListRounds
    | past.RoundList
    | past.AskRecord
    | past.RecordPart,
    Field(discriminator="kind"),
]

MESSAGE: TypeAdapter[Message] = TypeAdapter(Message)
MESSAGE_KINDS: list[str] = [model.model_fields["kind"].default for model in get_args(get_args(Message)[0])]


def to_json(message: Message, packed: bool = False) -> bytes:
    try:
        return message.__pydantic_serializer__.to_json(message, context=PACKED if packed else None)
    except PydanticSerializationError as error:
        if "MemoryError" in str(error):  # pydantic wraps whatever a serializer raises
            raise MemoryError from None
        raise


def digest_of(message: Message) -> str:
    return hashlib.sha256(to_json(message)).hexdigest()


def prices_in(message: Message) -> int:
    """How many prices a message carries, as the traffic bounds count them."""
    match message:
        case auction.Point(price=price) | auction.Pivot(value=price):
            return int(price is not None)
        case auction.Margin():
            return (message.last is not None) + (message.next is not None)
        case auction.CurveMessage() | auction.Entries() | auction.MaskedBids() | control.Bids():
            return len(message.prices)
        case auction.Prices():
            return len(message.tiers)
        case auction.Profits():
            return len(message.profits) + len(message.shares)
    return 0
