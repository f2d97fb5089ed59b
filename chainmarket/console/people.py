"""The console's bidders, with their links and their seats, and the room through which they join."""

import re
import secrets
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from broker.durable import replace_file
from chainmarket.console import limits
from chainmarket.console.full_disk import warning_if_unwritable
from chainmarket.console.seat import Seat
from chainmarket.standing.stored import read_stored
from chainmarket.text import UNPRINTABLE
from protocol_messages.layout import Layout
from protocol_messages.layout_text import to_text
from protocol_messages.topics import bidder_address
from scenarios.errors import InputError

_LONGEST_NAME = 60
_A_ROBOTS_NAME = re.compile(r"Robot \d+ \(\S+\)")


Robots = int | Literal["fill"]
"""How many, or one in each empty seat."""


class Bidder(BaseModel):
    name: str
    key: str | None
    """The secret in its link; None once it is removed."""
    seat: Seat
    """For the rounds to come. A round's own seats are on its sheet."""
    has_chosen_market: bool = False
    """The operator has put it into its market, and there has been no deal since."""

    @property
    def address(self) -> str:
        return bidder_address(self.name)


class Deal(BaseModel):
    seed: int
    """It fixes the values of every seat, held or not."""
    robots: Robots = 0
    strategy: str = "truthful"
    is_played: bool = False


class Register(BaseModel):
    version: Literal[2] = 2
    chain: str
    room: str | None = None
    """The secret in the room's link, once it has one."""
    is_room_open: bool = False
    deal: Deal | None = None
    bidders: list[Bidder] = []


def register_file(state: Path) -> Path:
    return state / "console" / "people.json"


def check_chain(state: Path, chain: str, layout: Layout) -> None:
    if chain != to_text(layout):
        raise InputError(f"{state} belongs to another chain, {chain}; give this one its own --state folder")


def robots_name(place: int, strategy: str) -> str:
    return f"Robot {place + 1} ({strategy})"


class People:
    def __init__(self, state: Path, layout: Layout) -> None:
        self._path, self._markets = register_file(state), layout.markets
        self.register = read_stored(self._path, Register) or Register(chain=to_text(layout))
        check_chain(state, self.register.chain, layout)
        self.save()

    @property
    def bidders(self) -> list[Bidder]:
        """Those whose links work."""
        return list(self._by_key.values())

    def with_key(self, key: str) -> Bidder | None:
        return self._by_key.get(key)

    def is_open_room(self, code: str) -> bool:
        room = self.register.room if self.register.is_room_open else None
        return room is not None and secrets.compare_digest(code.encode(errors="replace"), room.encode())

    def set_room(self, is_open: bool) -> None:
        self.register.room = self.register.room or secrets.token_urlsafe(12)
        self.register.is_room_open = is_open
        self.save()

    def renew_room(self) -> None:
        self.register.room = None
        self.set_room(self.register.is_room_open)

    def add(self, names: Sequence[str], market: str | None) -> list[Bidder]:
        """All of them or none. Without a market, each goes to the one that has the fewest bidders.

        A removed name is the same bidder again, with a new link.
        """
        if market is not None and market not in self._markets:
            raise InputError(f"There is no market {market!r}.")
        if len(self._by_key) + len(names) > limits.BIDDERS:
            raise InputError(f"A console has room for {limits.BIDDERS:,} bidders.")
        taken = {bidder.name for bidder in self.bidders}
        for name in names:
            _check_name(name)
            if name in taken:
                raise InputError(f"There is a bidder {name!r} already. Give this one another name.")
            taken.add(name)
        crowds = Counter(bidder.seat.market for bidder in self.bidders)
        added = []
        for name in names:
            chosen = market or min(self._markets, key=crowds.__getitem__)
            crowds[chosen] += 1
            key, seat = secrets.token_urlsafe(18), Seat(market=chosen)
            added.append(Bidder(name=name, key=key, seat=seat, has_chosen_market=market is not None))
        others = [bidder for bidder in self.register.bidders if bidder.name not in names]
        self.register.bidders = others + added
        self.save()
        return added

    def join(self, name: str) -> Bidder:
        """The number keeps a newcomer from passing as another bidder, be it one that was removed or one
        that has a login at the broker."""
        _check_name(name, spare=8)
        known = {bidder.name for bidder in self.register.bidders}
        number = len(known) + 1
        while f"{name} #{number}" in known:
            number += 1
        return self.add([f"{name} #{number}"], None)[0]

    def remove(self, name: str) -> Bidder:
        for bidder in self.bidders:
            if bidder.name == name:
                bidder.key = None
                self.save()
                return bidder
        raise InputError(f"There is no bidder {name!r}.")

    def remove_all(self) -> None:
        for bidder in self.bidders:
            bidder.key = None  # its open page still holds this object
        self.register.bidders, self.register.deal = [], None
        self.save()

    def save(self) -> None:
        replace_file(self._path, self.register.model_dump_json())
        self._by_key = {bidder.key: bidder for bidder in self.register.bidders if bidder.key}

    def save_if_possible(self) -> None:
        """For changes of seats that a round makes by itself, with no operator to show an error to."""
        with warning_if_unwritable(self._path):
            self.save()


def _check_name(name: str, spare: int = 0) -> None:
    if not 0 < len(name) <= _LONGEST_NAME - spare:
        raise InputError(f"{name[:20]!r}: a name has from 1 to {_LONGEST_NAME - spare} characters.")
    if UNPRINTABLE.search(name):
        raise InputError(f"{name!r}: a name has no tabs or other control characters.")
    if _A_ROBOTS_NAME.fullmatch(name):
        raise InputError(f"{name!r}: names like this one are kept for the robots.")
