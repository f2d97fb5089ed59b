"""Who sits where.

A deck's seats come in an order that spreads any first few of them evenly over the markets. A deal to n people
gives them places 0 to n − 1. Robots take the next places that nobody holds, afresh for every round. So a
latecomer gets a robot's seat, and the markets stay even.
"""

import random
import secrets
from collections.abc import Callable, Collection
from pathlib import Path

from broker.durable import replace_file
from chainmarket.console import limits
from chainmarket.console.classroom.deck import Deck
from chainmarket.console.people import Bidder, Deal, People, Robots, robots_name
from chainmarket.console.seat import Seat
from chainmarket.standing.stored import read_stored
from scenarios.errors import InputError


class Dealer:
    def __init__(self, state: Path, people: People, make_served_deck: Callable[[], Deck]) -> None:
        """The served scenario's deck is made only when it is wanted, since making it may be refused."""
        self._path, self._people = state / "console" / "deck.json", people
        self.make_served_deck = make_served_deck
        self.last_dealt = read_stored(self._path, Deck)
        self._seats: list[Seat] = []
        """Of the current deal, by place. They are worked out from its seed when they are first needed."""

    @property
    def current(self) -> Deal | None:
        return self._people.register.deal

    @property
    def deck(self) -> Deck:
        """Of the current deal. One that release 1.1 made has none stored, and was of the served scenario."""
        return self.last_dealt or self.make_served_deck()

    def deal(self, deck: Deck, robots: Robots, strategy: str, present: Collection[str]) -> None:
        """New markets and new values, for the bidders with these names."""
        if robots == "fill" and (empty := deck.seats - len(present)) > limits.ROBOTS:
            raise InputError(
                f"{deck.title} has {empty:,} empty seats, and a class may have {limits.ROBOTS} robots. "
                "Ask for a number of them."
            )
        deal = Deal(seed=secrets.randbits(48), robots=robots, strategy=strategy)
        seats = _shuffled(deck, deal)
        replace_file(self._path, deck.model_dump_json())
        self.last_dealt = deck
        self._hand_out(deal, seats, present, kept={})

    def deal_afresh(self, present: Collection[str]) -> None:
        """New values. A bidder keeps its place, and so its market, unless it must move up to fill a gap."""
        assert self.current is not None
        deal = Deal(seed=secrets.randbits(48), robots=self.current.robots, strategy=self.current.strategy)
        places = {bidder.name: bidder.seat.place for bidder in self._people.bidders if bidder.name in present}
        kept = {name: place for name, place in places.items() if place is not None and place < len(present)}
        self._hand_out(deal, _shuffled(self.deck, deal), present, kept)

    def begin_round(self, active: Collection[str]) -> None:
        """Whoever has sat out a round with these values, and is still away, gives up its seat."""
        assert self.current is not None
        for bidder in self._people.bidders:
            if self.current.is_played and bidder.name not in active:
                bidder.seat = Seat(market=bidder.seat.market)
        self.current.is_played = True
        self._people.save_if_possible()

    def stop_dealing(self) -> None:
        for bidder in self._people.bidders:
            bidder.seat = Seat(market=bidder.seat.market)
        self._people.register.deal = None
        self._people.save()

    def seat_latecomer(self, bidder: Bidder) -> None:
        """In the first free seat; of its own market, if the operator chose that for it."""
        market = bidder.seat.market if bidder.has_chosen_market else None
        free = (seat for seat in self._free_seats().values() if market in (None, seat.market))
        bidder.seat = next(free, None) or self._extra_seat(market)
        self._people.save_if_possible()

    def robots(self) -> dict[str, Seat]:
        """By name."""
        if (deal := self.current) is None or deal.robots == 0:
            return {}
        free = self._free_seats()
        if deal.robots == "fill":
            places = [place for place in free if place < self.deck.seats][: limits.ROBOTS]
        else:
            places = list(free)[: deal.robots]
        robot = {"robot": deal.strategy}
        return {robots_name(place, deal.strategy): free[place].model_copy(update=robot) for place in places}

    def _hand_out(
        self, deal: Deal, seats: list[Seat], present: Collection[str], kept: dict[str, int]
    ) -> None:
        """Those who keep no place get the rest of the first `len(present)`, at random."""
        gaps = sorted(set(range(len(present))) - set(kept.values()))
        movers = random.sample([name for name in present if name not in kept], len(gaps))
        places = kept | dict(zip(movers, gaps, strict=True))
        for bidder in self._people.bidders:
            is_dealt = bidder.name in places
            bidder.seat = seats[places[bidder.name]] if is_dealt else Seat(market=bidder.seat.market)
            bidder.has_chosen_market = False
        self._people.register.deal, self._seats = deal, seats
        self._people.save()

    def _free_seats(self) -> dict[int, Seat]:
        """By place."""
        assert self.current is not None
        self._seats = self._seats or _shuffled(self.deck, self.current)
        taken = {bidder.seat.place for bidder in self._people.bidders}
        return {place: seat for place, seat in enumerate(self._seats) if place not in taken}

    def _extra_seat(self, market: str | None) -> Seat:
        """For when the operator has put more bidders into one market than it has places."""
        twin = random.choice([seat for seat in self._seats if seat.market == market])
        return twin.model_copy(update={"place": None})


def _shuffled(deck: Deck, deal: Deal) -> list[Seat]:
    try:
        return deck.shuffled(deal.seed)
    except ValueError as error:  # a draw that is too large for a price
        raise InputError(f"{deck.title}: {error}.") from None
