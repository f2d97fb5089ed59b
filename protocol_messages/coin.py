"""The public coin's messages."""

from typing import Annotated, Literal

from pydantic import Field

from protocol_messages.model import Model, Seconds, Seed
from protocol_messages.settings import CoinSide, Settings

Digest = Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]


class Toss(Model):
    """A round's leader asks for a coin. Without a seed, the coin service draws one from the OS."""

    kind: Literal["toss"] = "toss"
    settings: Settings
    seed: Seed | None
    forced: CoinSide | None
    lifetime: Seconds


class Commitment(Model):
    """SHA-256 of `round:seed:nonce:forced`, which binds the coin service before any bid is made."""

    kind: Literal["commitment"] = "commitment"
    digest: Digest


class Closed(Model):
    """A market tells the coin service that its book can no longer change."""

    kind: Literal["closed"] = "closed"


class Reveal(Model):
    """The coin, sent once every book is closed. It also starts the protocol."""

    kind: Literal["reveal"] = "reveal"
    seed: Seed
    nonce: Digest
    forced: CoinSide | None
