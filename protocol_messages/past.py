"""Past rounds, as an operator fetches them from the coordinator. All but `asked` travel as notes."""

from typing import Literal

from protocol_messages.live import Phase
from protocol_messages.model import Count, Model, RoundId, Seconds


class Asked(Model):
    """When the coordinator was asked to open a round. It is only ever journalled."""

    kind: Literal["asked"] = "asked"
    at: Seconds


class ListRounds(Model):
    """Asks for the rounds that the coordinator has led, oldest first, without the first `skip`."""

    kind: Literal["list-rounds"] = "list-rounds"
    skip: Count = 0


class PastRound(Model):
    """`opened` is null only for a round that a release before 1.2 aborted before its markets were told."""

    id: RoundId
    opened: Seconds | None
    phase: Phase


class RoundList(Model):
    """The next few, of `total` rounds."""

    kind: Literal["round-list"] = "round-list"
    skip: Count
    total: Count
    rounds: tuple[PastRound, ...]


class AskRecord(Model):
    """Asks for one part of a decided round's record."""

    kind: Literal["ask-record"] = "ask-record"
    index: Count = 0


class RecordPart(Model):
    """A record is a JSON list of authors with their messages: the round's `round-state`, and then the books,
    the votes and the rest that its result comes from. This is the `index`-th of `count` parts of its text."""

    kind: Literal["record-part"] = "record-part"
    index: Count
    count: Count
    text: str
