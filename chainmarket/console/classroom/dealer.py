"""Who sits where.

A deck's seats come in an order that spreads any first few of them evenly over the markets. Those who are
present get the first places. Robots take the next ones that nobody holds, afresh for every round. So a
latecomer gets a robot's seat, and the markets stay even.
"""

import random
import secrets
from collections.abc import Callable, Collection
from functools import cached_property
from pathlib import Path

from broker.durable import replace_file
from chainmarket.console import limits
from chainmarket.console.classroom.deck import Deck
from chainmarket.console.people import Bidder, Deal, People, robots_name
from chainmarket.console.seat import Seat
from chainmarket.standing.stored import read_stored
from scenarios.errors import InputError


class Dealer:
    def __init__(self, state: Path, people: People, served_deck: Callable[[], Deck]) -> None:
        """`served_deck` is put off, since a scenario that cannot be dealt may still be served."""
        self._path, self._people, self.served_deck = state / "console" / "deck.json", people, served_deck
        self.last_deck = read_stored(self._path, Deck)

    @property
    def current(self) -> Deal | None:
        return self._people.register.deal

    @property
    def deck(self) -> Deck:
        if self.last_deck is None:
            self.last_deck = self.served_deck()
        return self.last_deck

    def deal(self, deck: Deck, robots: int | None, strategy: str, present: Collection[str]) -> None:
        """New markets and new values, for the bidders with these names."""
        if robots is None and (empty := deck.seats - len(present)) > limits.ROBOTS:
            raise InputError(
                f"{deck.title} has {empty:,} empty seats, and a class may have {limits.ROBOTS} robots. "
                "Ask for a number of them."
            )
        deal = Deal(seed=secrets.randbits(48), robots=robots, strategy=strategy)
        seats = _shuffled(deck, deal)
        replace_file(self._path, deck.model_dump_json())
        self.last_deck = deck
        self._hand_out(deal, seats, present, kept={})

    def deal_afresh(self, present: Collection[str]) -> None:
        """New values. A bidder keeps its market, unless it must move up to fill a gap that another left."""
        assert self.current is not None
        deal = self.current.model_copy(update={"seed": secrets.randbits(48)})
        places = {bidder.name: bidder.seat.place for bidder in self._people.bidders if bidder.name in present}
        kept = {name: place for name, place in places.items() if place is not None and place < len(present)}
        self._hand_out(deal, _shuffled(self.deck, deal), present, kept)

    def take_back(self) -> None:
        for bidder in self._people.bidders:
            bidder.seat = Seat(market=bidder.seat.market)
        self._people.register.deal = None
        self._people.save()

    def seat_latecomers(self, bidders: Collection[Bidder], market: str | None = None) -> None:
        """Each gets the first free seat, in this market if one is named."""
        free = (seat for seat in self._free_seats() if market in (None, seat.market))
        for bidder in bidders:
            bidder.seat = next(free, None) or self._extra_seat(market)
        self._people.save()

    def robots(self) -> dict[str, Seat]:
        """By name."""
        if (deal := self.current) is None or deal.robots == 0:
            return {}
        free = {seat.place or 0: seat for seat in self._free_seats()}
        if deal.robots is None:
            places = [place for place in free if place < self.deck.seats][: limits.ROBOTS]
        else:
            places = list(free)[: deal.robots]
        robot = {"robot": deal.strategy}
        return {robots_name(place, deal.strategy): free[place].model_copy(update=robot) for place in places}

    def _hand_out(
        self, deal: Deal, seats: list[Seat], present: Collection[str], kept: dict[str, int]
    ) -> None:
        gaps = sorted(set(range(len(present))) - set(kept.values()))
        movers = random.sample([name for name in present if name not in kept], len(gaps))
        places = kept | dict(zip(movers, gaps, strict=True))
        for bidder in self._people.bidders:
            is_dealt = bidder.name in places
            bidder.seat = seats[places[bidder.name]] if is_dealt else Seat(market=bidder.seat.market)
        self._people.register.deal, self._seats = deal, seats
        self._people.save()

    @cached_property
    def _seats(self) -> list[Seat]:
        assert self.current is not None
        return _shuffled(self.deck, self.current)

    def _free_seats(self) -> list[Seat]:
        held = {bidder.seat.place for bidder in self._people.bidders}
        return [seat for seat in self._seats if seat.place not in held]

    def _extra_seat(self, market: str | None) -> Seat:
        """For when the operator has put more bidders into one market than it has places."""
        twin = random.choice([seat for seat in self._seats if seat.market == market])
        return twin.model_copy(update={"place": None})


def _shuffled(deck: Deck, deal: Deal) -> list[Seat]:
    try:
        return deck.shuffled(deal.seed)
    except ValueError as error:  # a draw that is too large for a price
        raise InputError(f"{deck.title}: {error}.") from None
