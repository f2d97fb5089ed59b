"""Opening rounds from the console: one, or several in a row. A series ends if the console stops."""

import asyncio
import time
from dataclasses import dataclass

from broker.address import Broker
from broker.link import NoAnswerError
from chainmarket.console.changes import CHAIN, ROUND, Changes, at_most
from chainmarket.console.classroom.classes import Classes
from chainmarket.console.classroom.conductor import Conductor
from chainmarket.console.classroom.dealer import Dealer
from chainmarket.console.watch import Watch
from chainmarket.standing import operator
from chainmarket.text import count
from protocol_messages.settings import Settings, Ties
from scenarios.errors import InputError
from scenarios.plan import Overrides

_TIMEOUT = 60


@dataclass(frozen=True)
class Terms:
    overrides: Overrides
    ties: Ties
    seconds: float
    rounds: int
    deals_afresh: bool
    pause: float
    """Seconds between two rounds, in which the class reads its results."""


class Series:
    def __init__(
        self,
        broker: Broker,
        settings: Settings,
        watch: Watch,
        conductor: Conductor,
        dealer: Dealer,
        classes: Classes,
        changes: Changes,
    ) -> None:
        self._broker, self._settings, self._watch = broker, settings, watch
        self._conductor, self._dealer, self._changes = conductor, dealer, changes
        self._classes = classes
        self.next_at: float | None = None
        """When the next one opens, during a pause."""
        self.problem: str | None = None
        """Why the last series ended early."""
        self._task: asyncio.Task[None] | None = None
        self._pause_is_over = asyncio.Event()
        if self.rounds_left:
            self._end(
                f"The console was restarted, so a series lacks its last {count(self.rounds_left, 'round')}."
            )

    @property
    def rounds_left(self) -> int:
        """That are still to be opened."""
        return self._classes.book.rounds_left

    async def start(self, terms: Terms) -> None:
        """It returns once the first round is open."""
        self._watch.check_between_rounds()
        if terms.deals_afresh and not self._dealer.current:
            raise InputError("No values have been dealt yet. Deal them on the page Bidders.")
        self.stop()
        round_id = await self._open(terms)
        self._count(terms.rounds - 1)
        self._task = asyncio.create_task(self._go_on(terms, round_id))

    def end_the_pause(self) -> None:
        self._pause_is_over.set()

    def stop(self) -> None:
        """Open no more rounds. One that is open runs to its end."""
        self.cancel()
        self._end(None)

    def cancel(self) -> None:
        if self._task:
            self._task.cancel()

    def _end(self, problem: str | None) -> None:
        self.problem = problem
        self._count(0)

    def _count(self, rounds_left: int) -> None:
        self._classes.book.rounds_left, self.next_at = rounds_left, None
        self._classes.save()
        self._changes.announce(CHAIN, ROUND)

    async def _go_on(self, terms: Terms, round_id: str) -> None:
        try:
            while self.rounds_left:
                await self._until_cleared(round_id)
                await self._pause(terms.pause)
                round_id = await self._open(terms)
                self._count(self.rounds_left - 1)
        except (InputError, NoAnswerError, OSError) as error:
            self._end(f"The series has stopped: {error}")

    async def _until_cleared(self, round_id: str) -> None:
        _, state = await operator.visit_round(self._broker, round_id, close=False, wait=True)
        if state.phase == "aborted":
            raise InputError("a round was aborted")
        await self._conductor.until_scored(round_id)  # the robots learn from the scores

    async def _pause(self, seconds: float) -> None:
        self.next_at = time.time() + seconds
        self._changes.announce(CHAIN, ROUND)
        self._pause_is_over.clear()
        await at_most(seconds, self._pause_is_over.wait())
        if self._watch.is_under_way:
            raise InputError("somebody else has opened a round")

    async def _open(self, terms: Terms) -> str:
        if terms.deals_afresh:
            self._conductor.deal_afresh()
        decimals, lot = self._settings.decimals, self._settings.lot
        if self._dealer.current:  # the round must take a true bid
            decimals, lot = max(decimals, self._dealer.deck.decimals), self._dealer.deck.lot
        round_id = operator.new_round_id()
        await operator.open_round(
            self._broker,
            round_id,
            terms.seconds,
            _TIMEOUT,
            decimals,
            terms.ties,
            terms.overrides | Overrides(lot=lot),
            firms=self._settings.firms or None,
        )
        return round_id
