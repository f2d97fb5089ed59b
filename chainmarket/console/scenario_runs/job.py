"""What the console and the process that runs a draft tell each other."""

from pathlib import Path

from pydantic import BaseModel

from broker.address import Broker
from chainmarket.standing.history import Entry
from protocol_messages.chain import Stages


class Job(BaseModel):
    draft: Path
    rule: str | None
    trace: Path
    broker: Broker
    standing: Stages


class Done(BaseModel):
    problem: str | None = None
    entries: list[Entry] = []
