"""What the console and the process that runs a draft tell each other."""

from pathlib import Path

from pydantic import BaseModel

from broker.address import Broker
from chainmarket.console.classroom.deck import Deck
from chainmarket.standing.history import Entry
from protocol_messages.settings import Settings


class Run(BaseModel):
    rule: str | None
    trace: Path
    broker: Broker


class Job(BaseModel):
    draft: Path
    standing: Settings
    """The usual terms of the standing chain."""
    run: Run | None
    """None asks for the draft's deck of values, and runs nothing."""


class Done(BaseModel):
    problem: str | None = None
    entries: list[Entry] = []
    deck: Deck | None = None
