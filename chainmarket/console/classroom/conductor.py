"""The class's side of the round that is under way: its sheet, those who come and go, and the robots' bids.

It follows whatever round the coordinator announces, so one that a command opens is a round of the class too.
"""

import asyncio
import hashlib
from contextlib import suppress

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
from protocol_messages.live import Withdraw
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
        self._have_receipts: set[str] = set()
        self.refusals: dict[str, str] = {}
        """For each robot whose bid was refused in the latest round, the market's reason."""

    def ensure_sheet(self) -> Sheet | None:
        """Of the latest round, if that is one of the current class. A round that has just opened is enrolled
        here, by whoever asks first."""
        round_id, state = self._watch.round_id, self._watch.state
        if round_id is None or state is None:
            return None
        if round_id in self._classes.current.rounds:
            return self._classes.sheet(round_id)
        if state.phase not in ("opening", "open"):
            return None
        self._have_receipts, self.refusals = set(), {}
        if self._dealer.current is None:
            everyone = {bidder.name: bidder.seat for bidder in self._people.bidders}
            return self._classes.enrol(round_id, state.settings, None, everyone)
        self._dealer.begin_round(self._active())
        deck = self._dealer.deck
        source = Source(title=deck.title, decimals=deck.decimals, price_range=deck.price_range)
        dealt = {bidder.name: bidder.seat for bidder in self._people.bidders if bidder.seat.is_dealt}
        return self._classes.enrol(round_id, state.settings, source, dealt | self._dealer.robots())

    def present(self) -> list[str]:
        return [bidder.name for bidder in self._people.bidders if self._presence.is_here(bidder)]

    def deal_afresh(self) -> None:
        """New values, if the last ones have been played."""
        if self._dealer.current and self._dealer.current.is_played:
            self._dealer.deal_afresh(self._active())

    def _active(self) -> set[str]:
        """Those who are present, or who bid in the last round: a phone may just have locked its screen."""
        active, last = set(self.present()), self._classes.latest_sheet()
        for bidder in self._people.bidders:
            if last and bidder.name in last.seats:
                line = last.line_of(bidder.name)
                if line is None or line.award.bid is not None:  # without scores, who bid is not known
                    active.add(bidder.name)
        return active

    def welcome(self, bidder: Bidder) -> None:
        """It has opened its page. If it missed the deal it gets a seat now, and a place in an open round."""
        if not self._presence.is_here(bidder):
            self._changes.announce(PEOPLE)
        self._presence.see(bidder)
        if self._dealer.current and not bidder.seat.is_dealt:
            self._dealer.seat_latecomer(bidder)
            self._changes.announce(PEOPLE)
        sheet = self.ensure_sheet()
        if sheet and self._watch.is_open and bidder.name not in [*sheet.seats, *sheet.removed]:
            sheet.seats[bidder.name] = bidder.seat
            self._classes.save_sheet(sheet)

    def dismiss(self, name: str) -> None:
        """Its market has shut it out of the round, so its values must not count towards what was possible."""
        if self._watch.is_open and (sheet := self.ensure_sheet()):
            sheet.seats.pop(name, None)
            sheet.removed.append(name)
            self._classes.save_sheet(sheet)

    async def until_scored(self, round_id: str) -> None:
        while round_id in self._classes.book.unscored:
            await asyncio.sleep(0.05)

    async def until_the_robots_have_bid(self) -> None:
        """The teacher may close a round that is still opening, before they have had the chance."""
        while self._watch.state and self._watch.state.phase == "opening":
            await asyncio.sleep(0.05)
        await self.follow_the_round()

    async def follow_the_round(self) -> None:
        """Give it a sheet, and let the robots do what is still to be done."""
        if (sheet := self.ensure_sheet()) and self._watch.is_open:
            names = [name for name, seat in sheet.seats.items() if seat.robot]
            await asyncio.gather(*(self._play(name, sheet) for name in names))

    async def _play(self, robot: str, sheet: Sheet) -> None:
        """It bids once, and leaves if a latecomer has been given its seat. A market applies a request once,
        by its id, so a console that is restarted may send these again."""
        if (seat := sheet.seats.get(robot)) is None:
            return
        where = bidder_address(robot), seat.market, sheet.round_id
        request_id = hashlib.sha256(robot.encode()).hexdigest()[:16]
        with suppress(NoAnswerError):  # the next call tries again
            if robot not in self._have_receipts:
                group = self._classes.current
                steps = robots.bid_of(robot, sheet, self._classes.sheets(group), group.started)
                receipt = await self._watch.submit(*where, request_to_bid(steps, request_id))
                if sheet.round_id == self._watch.round_id:
                    self._have_receipts.add(robot)
                    self.refusals |= {robot: receipt.reason} if receipt.reason else {}
            is_taken = any(other.place == seat.place and not other.robot for other in sheet.seats.values())
            if is_taken and (await self._watch.submit(*where, Withdraw(id=f"{request_id}-out"))).accepted:
                sheet.seats.pop(robot, None)
                self._classes.save_sheet(sheet)
                self._changes.announce(CHAIN)
