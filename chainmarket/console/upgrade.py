"""From a state folder of release 1.1, which had no classes.

Its `people.json` is in version 1, where each bidder has every seat that it ever had, with the time from which
it held. Those go onto sheets, so that the history's live rounds become the rounds of class 1. The file is
replaced last, so an upgrade that is cut short begins again. The old one stays as `people.v1.json`.
"""

from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from broker.durable import replace_file
from chainmarket.console.classroom.classes import Classes
from chainmarket.console.classroom.sheet import Source
from chainmarket.console.people import Bidder, Deal, Register, check_chain, register_file
from chainmarket.console.seat import Seat
from chainmarket.standing.history import Entry, History
from chainmarket.standing.stored import read_stored
from protocol_messages.amounts import tidy
from protocol_messages.layout import Layout
from protocol_messages.live import Step
from scenarios.errors import InputError

_SERVED = Source(title="the served scenario", decimals=0, price_range=(0, 1))


class _Versioned(BaseModel):
    version: int = 1


class _OldSeat(BaseModel):
    since: float
    market: str
    truth: Decimal | None = None
    quantity: Decimal = Decimal(1)

    def upgraded(self) -> Seat:
        values = [] if self.truth is None else [Step(price=tidy(self.truth), quantity=self.quantity)]
        return Seat(market=self.market, values=tuple(values))


class _OldBidder(BaseModel):
    name: str
    key: str | None
    seats: list[_OldSeat]


class _OldRegister(BaseModel):
    version: Literal[1] = 1
    chain: str
    room: str | None = None
    is_dealing: bool = False
    bidders: list[_OldBidder] = []


def upgrade(state: Path, layout: Layout) -> None:
    path = register_file(state)
    stored = read_stored(path, _Versioned)
    if not (stored and stored.version == 1 and (old := read_stored(path, _OldRegister))):
        return
    check_chain(state, old.chain, layout)
    history = History(state)
    classes = Classes(state, history)
    for entry in reversed(history.entries()):
        if entry.is_live and entry.id not in classes.current.rounds:
            seats = _seats_in(entry, old.bidders, _names_that_bid(history, entry))
            is_dealt = any(seat.is_dealt for seat in seats.values())
            classes.current.started = min(classes.current.started, entry.opened)
            classes.enrol(entry.id, entry.settings, _SERVED if is_dealt else None, seats)
    register = Register(
        chain=old.chain,
        room=old.room,
        is_room_open=old.room is not None,
        deal=Deal(seed=0) if old.is_dealing else None,
        bidders=[
            Bidder(name=each.name, key=each.key, seat=each.seats[-1].upgraded()) for each in old.bidders
        ],
    )
    replace_file(path.with_name("people.v1.json"), path.read_text(encoding="utf-8"))
    replace_file(path, register.model_dump_json())


def _seats_in(entry: Entry, bidders: list[_OldBidder], names_that_bid: set[str]) -> dict[str, Seat]:
    """Version 1 does not say when a bidder was removed, so a removed one counts only where it bid."""
    seats = {}
    for bidder in bidders:
        held = [seat for seat in bidder.seats if seat.since <= entry.opened]
        if bidder.name in names_that_bid or (bidder.key and (held or not entry.is_decided)):
            seats[bidder.name] = (held[-1] if held else bidder.seats[0]).upgraded()
    return seats


def _names_that_bid(history: History, entry: Entry) -> set[str]:
    with suppress(InputError, OSError):  # the round's own page says what is wrong with its trace
        return {name for book in history.log(entry).books.values() for name in book.bidders or ()}
    return set()
