"""The console's bidders: their links, their markets, and the costs and values that they were dealt."""

import random
import secrets
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from broker.durable import replace_file
from chainmarket.console import limits
from chainmarket.text import UNPRINTABLE
from market_node.book import Book
from protocol_messages.causes import first_problem
from protocol_messages.layout import Layout
from protocol_messages.layout_text import to_text
from protocol_messages.topics import bidder_address
from scenarios.errors import InputError

_LONGEST_NAME = 60


class Seat(BaseModel):
    """Where a bidder bids, in the rounds that open after `since`."""

    since: float
    market: str
    truth: Decimal | None = None
    """Its private cost or value for a quantity of 1, if it was dealt one."""
    quantity: Decimal = Decimal(1)


class Bidder(BaseModel):
    name: str
    key: str | None
    """The secret in its link; None once it is removed. Its name is never given to another."""
    seats: list[Seat]

    @property
    def address(self) -> str:
        return bidder_address(self.name)

    def seat(self, opened: float | None = None) -> Seat:
        """In the round that opened then; by default, from now on."""
        earlier = [seat for seat in self.seats if opened is None or seat.since <= opened]
        return earlier[-1] if earlier else self.seats[0]


class Register(BaseModel):
    version: Literal[1] = 1
    chain: str
    room: str | None = None
    """The secret in the room's link, while anyone may join."""
    is_dealing: bool = False
    bidders: list[Bidder] = []


class People:
    def __init__(self, state: Path, layout: Layout, books: Mapping[str, Book]) -> None:
        self._path, self._markets, self._books = state / "console" / "people.json", layout.markets, books
        self.register = Register(chain=to_text(layout))
        if self._path.exists():
            try:
                self.register = Register.model_validate_json(self._path.read_bytes())
            except ValidationError as error:
                raise InputError(f"{self._path}: {first_problem(error)}") from None
        if self.register.chain != to_text(layout):
            raise InputError(
                f"{state} belongs to another chain, {self.register.chain}; "
                "give this one its own --state folder"
            )
        self._save()

    @property
    def present(self) -> list[Bidder]:
        return list(self._by_key.values())

    def with_key(self, key: str) -> Bidder | None:
        return self._by_key.get(key)

    def is_room(self, code: str) -> bool:
        room = self.register.room
        return room is not None and secrets.compare_digest(code.encode(errors="replace"), room.encode())

    def set_room(self, is_open: bool) -> None:
        self.register.room = (self.register.room or secrets.token_urlsafe(12)) if is_open else None
        self._save()

    def add(self, names: Sequence[str], market: str | None) -> list[Bidder]:
        """All of them or none. Without a market, each goes to the one that has the fewest bidders."""
        if market is not None and market not in self._markets:
            raise InputError(f"there is no market {market!r}")
        if len(self._by_key) + len(names) > limits.BIDDERS:
            raise InputError(f"a console has room for {limits.BIDDERS:,} bidders")
        taken = {bidder.name for bidder in self.register.bidders}
        for name in names:
            _check_name(name)
            if name in taken:
                raise InputError(f"there is, or was, a bidder {name!r} already; give this one another name")
            taken.add(name)
        crowds = Counter(bidder.seat().market for bidder in self.present)
        added = []
        for name in names:
            chosen = market or min(self._markets, key=crowds.__getitem__)
            crowds[chosen] += 1
            is_dealt = self.register.is_dealing and self._bids_in(chosen)
            seat = self._seat(chosen, random.choice(self._bids_in(chosen)) if is_dealt else None)
            added.append(Bidder(name=name, key=secrets.token_urlsafe(18), seats=[seat]))
        self.register.bidders += added
        self._save()
        return added

    def join(self, name: str) -> Bidder:
        """The number keeps a newcomer from passing as a bidder who has a login at the broker."""
        _check_name(name, spare=8)
        return self.add([f"{name} #{len(self.register.bidders) + 1}"], None)[0]

    def remove(self, name: str) -> Bidder:
        for bidder in self.present:
            if bidder.name == name:
                bidder.key = None
                self._save()
                return bidder
        raise InputError(f"there is no bidder {name!r}")

    def deal(self) -> None:
        """A market for each bidder, evenly, and one of the scenario's bids there. None repeats until
        all are used."""
        if empty := [market for market in self._markets if not self._bids_in(market)]:
            raise InputError(f"the scenario has no bids in {empty[0]!r} to deal")
        bidders = random.sample(self.present, len(self.present))
        for index, market in enumerate(self._markets):
            seated, bids = bidders[index :: len(self._markets)], self._bids_in(market)
            hand = random.sample(bids, min(len(seated), len(bids)))
            for turn, bidder in enumerate(seated):
                bidder.seats.append(self._seat(market, hand[turn % len(hand)]))
        self.register.is_dealing = True
        self._save()

    def stop_dealing(self) -> None:
        for bidder in self.present:
            bidder.seats.append(self._seat(bidder.seat().market, None))
        self.register.is_dealing = False
        self._save()

    def _bids_in(self, market: str) -> list[int]:
        positions: list[int] = self._books[market].sizes.nonzero()[0].tolist()
        return positions

    def _seat(self, market: str, bid: int | None) -> Seat:
        if bid is None:
            return Seat(since=time.time(), market=market)
        book = self._books[market]
        return Seat(
            since=time.time(), market=market, truth=book.price(bid), quantity=Decimal(book.quantity(bid))
        )

    def _save(self) -> None:
        replace_file(self._path, self.register.model_dump_json())
        self._by_key = {bidder.key: bidder for bidder in self.register.bidders if bidder.key}


def _check_name(name: str, spare: int = 0) -> None:
    if not 0 < len(name) <= _LONGEST_NAME - spare:
        raise InputError(f"{name[:20]!r}: a name has from 1 to {_LONGEST_NAME - spare} characters")
    if UNPRINTABLE.search(name):
        raise InputError(f"{name!r}: a name has no tabs or other control characters")
