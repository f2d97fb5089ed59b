"""The class's side of the round that is under way: its sheet, those who come and go, and the robots' bids.

It follows whatever round the coordinator announces, so one that a command opens is a round of the class too.
"""

import asyncio
import hashlib

from broker.link import NoAnswerError
from chainmarket.console.changes import CHAIN, PEOPLE, Changes
from chainmarket.console.classroom import robots
from chainmarket.console.classroom.classes import Classes
from chainmarket.console.classroom.dealer import Dealer
from chainmarket.console.classroom.sheet import Sheet, Source
from chainmarket.console.people import Bidder, People
from chainmarket.console.presence import Presence
from chainmarket.console.seat import request_to_bid
from chainmarket.console.watch import Watch
from protocol_messages.topics import bidder_address


class Conductor:
    def __init__(
        self,
        watch: Watch,
        people: People,
        presence: Presence,
        dealer: Dealer,
        classes: Classes,
        changes: Changes,
    ) -> None:
        self._watch, self._people, self._presence = watch, people, presence
        self._dealer, self._classes, self._changes = dealer, classes, changes
        self._answers: dict[tuple[str, str], str | None] = {}
        """By round and robot: why its market refused its bid; None if the market took it."""

    def sheet(self) -> Sheet | None:
        """Of the latest round, if that is one of the current class. A new round gets its sheet here."""
        round_id, state = self._watch.round_id, self._watch.state
        if round_id is None or state is None:
            return None
        if round_id in self._classes.current.rounds:
            return self._classes.sheet(round_id)
        if state.phase not in ("opening", "open"):
            return None
        deal, source = self._dealer.current, None
        if deal:
            deck = self._dealer.deck
            source = Source(
                title=deck.title, seed=deal.seed, decimals=deck.decimals, price_range=deck.price_range
            )
        seats = {
            bidder.name: bidder.seat for bidder in self._people.bidders if bidder.seat.values or not deal
        }
        return self._classes.enrol(round_id, state.settings, source, seats | self._dealer.robots())

    def present(self) -> list[str]:
        return [bidder.name for bidder in self._people.bidders if self._presence.is_here(bidder)]

    def deal_afresh(self) -> None:
        """Unless the values have not been played yet. Whoever bid in the last round counts as present,
        since a phone that has locked its screen is not."""
        deal, sheets = self._dealer.current, self._classes.sheets(self._classes.current)
        if deal and sheets and sheets[-1].source and sheets[-1].source.seed == deal.seed:
            lines = {bidder.name: sheets[-1].line_of(bidder.name) for bidder in self._people.bidders}
            have_bid = [name for name, line in lines.items() if line and line.award.bid is not None]
            self._dealer.deal_afresh({*self.present(), *have_bid})

    def welcome(self, bidder: Bidder) -> None:
        """It has opened its page. If it missed the deal it gets a seat now, and a place in an open round."""
        if not self._presence.is_here(bidder):
            self._changes.announce(PEOPLE)
        self._presence.see(bidder)
        if self._dealer.current and not bidder.seat.values:
            self._dealer.seat_latecomers([bidder])
            self._changes.announce(PEOPLE)
        if self._watch.is_open and (sheet := self.sheet()) and bidder.name not in sheet.seats:
            sheet.seats[bidder.name] = bidder.seat
            self._classes.keep(sheet)

    def dismiss(self, name: str) -> None:
        """Its bid has been taken back, so its values must not count towards what was possible."""
        if self._watch.is_open and (sheet := self.sheet()) and sheet.seats.pop(name, None):
            self._classes.keep(sheet)

    def refused_robots(self) -> dict[str, str]:
        """In the latest round, with the market's reasons."""
        latest = self._watch.round_id
        return {name: why for (round_id, name), why in self._answers.items() if why and round_id == latest}

    async def until_scored(self, round_id: str) -> None:
        while round_id in self._classes.timetable.unscored:
            await asyncio.sleep(0.05)

    async def follow_the_round(self) -> None:
        """Give it a sheet, and let each robot bid that has no receipt yet."""
        if (sheet := self.sheet()) is None or not self._watch.is_open:
            return
        self._answers = {key: answer for key, answer in self._answers.items() if key[0] == sheet.round_id}
        names = [name for name, seat in sheet.seats.items() if seat.robot]
        waiting = [name for name in names if (sheet.round_id, name) not in self._answers]
        await asyncio.gather(*(self._let_bid(name, sheet) for name in waiting))

    async def _let_bid(self, robot: str, sheet: Sheet) -> None:
        held = self._classes.current
        steps = robots.bid_of(robot, sheet, self._classes.sheets(held), held.started)
        # The market applies a request once, so a console that is restarted may send this one again.
        request = request_to_bid(steps, hashlib.sha256(robot.encode()).hexdigest()[:16])
        try:
            receipt = await self._watch.submit(
                bidder_address(robot), sheet.seats[robot].market, sheet.round_id, request
            )
        except NoAnswerError:
            return
        self._answers[sheet.round_id, robot] = receipt.reason
        self._changes.announce(CHAIN)
