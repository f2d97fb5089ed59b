"""Leading a run's rounds over one connection, several at a time, so that no core waits for a message."""

import asyncio
import math
import time
from collections import deque
from collections.abc import AsyncGenerator, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice

from broker.address import Broker
from broker.bundles import uses_bundles
from broker.link import Link, LinkError
from broker.stream import Pace
from broker.subscription import Subscription
from chainmarket.presentation import terminal
from chainmarket.running.options import RunOptions
from chainmarket.traces.format import Sink
from chainmarket.traces.recorder import Recorder
from market_node.leader.scenario import ScenarioLeader, ScenarioRound
from market_node.protocols.choice import procedure_of
from market_node.rules.registry import reads_names
from market_node.service.follower import misfit
from market_node.service.job import SOLVER, time_limit
from market_node.service.memory_store import ForgetfulStore
from market_node.service.round import ServiceState
from protocol_messages.coin import Toss
from protocol_messages.control import Ping, Verdict
from protocol_messages.limits import MAX_OPEN_ROUNDS
from protocol_messages.topics import RUN, market_address
from scenarios.errors import InputError
from scenarios.plan import Plan

_CONNECT_PATIENCE = 5.0
_FAREWELL = 0.3  # for an abort to reach the markets, and the trace
_WATCH_EVERY = 0.05
_ASK_EVERY = 1.0
_MOST_ON_A_SHARED_BROKER = 4  # rounds in flight; a standing chain has other users too
_MOST_BIDS_IN_FLIGHT = 50_000  # checking more would hold up other rounds until their frames are sent again
_MOST_BOOKS_IN_FLIGHT = 500


@dataclass
class Chain:
    """Where the markets are. `problem` is why a private chain can clear no round."""

    broker: Broker
    is_shared: bool
    rounds_in_flight: int
    pids: dict[str, int] = field(default_factory=dict)
    problem: str | None = None


@dataclass
class Flight:
    """A round that has begun."""

    label: str | None
    plan: Plan
    led: ScenarioRound
    recorder: Recorder | None
    started: float
    deadline: float

    @property
    def has_ended(self) -> bool:
        is_aborted_before_the_votes = self.led.decided(Verdict) is not None and not self.led.all_voted
        return self.led.over or is_aborted_before_the_votes or time.time() >= self.deadline


def rounds_in_flight(plans: Mapping[str | None, Plan], options: RunOptions, is_shared: bool) -> int:
    """The most at one time. With a trace it is one, so that the rounds' records do not interleave."""
    first = next(iter(plans.values()))
    if procedure_of(first.settings).is_long:
        return 1  # several solves would share the pivot's core, while each one's time ran
    if options.trace or options.one_at_a_time:
        return 1
    most = _MOST_ON_A_SHARED_BROKER if is_shared else MAX_OPEN_ROUNDS
    if options.timeout:  # one round for each second of it, since a round's time runs while it waits its turn
        most = min(most, max(int(options.timeout), 1))
    return min(most, len(plans), _most_of_its_size(first))


def _most_of_its_size(plan: Plan) -> int:
    """How many rounds of its size may be in flight."""
    return max(min(_MOST_BIDS_IN_FLIGHT // max(plan.bids, 1), _MOST_BOOKS_IN_FLIGHT // len(plan.books)), 1)


def start_timeout(plan: Plan) -> float:
    return 30 + len(plan.books) / 2


def default_timeout(plan: Plan, steps_above: int, is_shared: bool) -> float:
    """It allows for the prices that may cross the broker; to somebody else's, over a link of 20 kB/s."""
    prices = sum(max(len(book), min(book.lots, steps_above)) for book in plan.books.values())
    solving = time_limit() if procedure_of(plan.settings).is_long else 0
    return start_timeout(plan) + prices / (1_000 if is_shared else 25_000) + solving


class Pipeline:
    def __init__(self, first: Plan, chain: Chain, options: RunOptions, sink: Sink | None) -> None:
        self._chain, self._options, self._sink = chain, options, sink
        pace = Pace.among(len(first.books), chain.rounds_in_flight)
        state = ServiceState(RUN, first.settings.layout, ForgetfulStore(), pace)
        self._leader = ScenarioLeader(state, time.time())
        self._flights: deque[Flight] = deque()
        self._last_ended: Flight | None = None
        self._asked_at = 0.0
        self._stirred, self._is_leaving = asyncio.Event(), False
        self._link = Link(
            self._leader,
            chain.broker,
            finished=self._after_each_step,
            tap=self._record if sink else None,
            tapped=Subscription(chain.broker.namespace, None, known=list(map(market_address, first.books))),
            bundles=uses_bundles(not chain.is_shared, chain.rounds_in_flight),
        )

    async def rounds(
        self, plans: Mapping[str | None, Plan], run_id: str, started: float
    ) -> AsyncGenerator[Flight, None]:
        """Each round once it has ended, in order, up to the first that is aborted."""
        waiting = enumerate(plans.items(), 1)
        running = None if self._chain.problem else asyncio.create_task(self._link.run())
        abort_reason = "timed out"
        try:
            for _ in plans:
                self._fill(waiting, run_id, len(plans), started)
                flight = self._flights[0]
                await self._supervise(flight, running)
                if not flight.led.all_voted:
                    abort_reason = "an earlier round was aborted"
                    break
                self._last_ended = self._ended()
                yield flight
                await asyncio.sleep(0)  # the other rounds have waited while this one was checked
                started = time.time()
        except BaseException:
            abort_reason = "the run was interrupted"
            raise
        finally:
            aborted = await self._leave(running, abort_reason)
        if aborted and aborted.led.misfit:
            raise InputError(
                f"{aborted.plan.settings.name} cannot run on the standing chain: {aborted.led.misfit}"
            )
        if aborted:
            yield aborted

    def _fill(
        self, waiting: Iterator[tuple[int, tuple[str | None, Plan]]], run_id: str, total: int, started: float
    ) -> None:
        """Rounds begin in whole waves of half the limit. A service then wakes once for a whole wave's frames,
        and works on one wave while we check the other."""
        limit = self._limit()
        wave_size, free = max(limit // 2, 1), max(limit - len(self._flights), 0)
        for number, (label, plan) in islice(waiting, free - free % wave_size):
            self._begin(label, plan, f"{run_id}-{number}" if total > 1 else run_id, started)
        self._link.wake()

    def _limit(self) -> int:
        """The first round goes alone, and finds out who is there."""
        return (
            min(self._chain.rounds_in_flight, _most_of_its_size(self._last_ended.plan))
            if self._last_ended
            else 1
        )

    def _begin(self, label: str | None, plan: Plan, round_id: str, started: float) -> None:
        if misfit(self._leader.state.layout.stages, plan.settings.chain):
            raise InputError(
                f"{plan.settings.name} has other markets than the first auction; run it by itself"
            )
        options, is_shared = self._options, self._chain.is_shared
        steps_above = options.steps_above(plan.settings, is_shared)
        timeout = options.timeout or default_timeout(plan, steps_above, is_shared)
        lifetime = max(timeout - _FAREWELL, timeout / 2)
        toss = Toss(settings=plan.settings, seed=plan.seed, forced=plan.coin, lifetime=lifetime)
        books = plan.books
        names_are_traced = options.trace and not options.redact
        if not (names_are_traced or reads_names(plan.settings)):
            books = {name: replace(book, bidders=None) for name, book in books.items()}
        led = ScenarioRound(
            self._leader.state, round_id, toss, books, steps_above, started, plan.origin.lanes_vary
        )
        led.roll_call_by = started + (options.timeout or start_timeout(plan))
        if self._last_ended:
            led.roll.copy_from(self._last_ended.led.roll)
        recorder = Recorder(self._sink, "mqtt", started, (round_id, plan.settings)) if self._sink else None
        self._flights.append(Flight(label, plan, led, recorder, started, started + timeout))
        self._leader.lead(led, time.time())

    async def _supervise(self, flight: Flight, running: asyncio.Task[None] | None) -> None:
        """Until the round has ended, aborting it for what the leader cannot see by itself."""
        led, chain, link = flight.led, self._chain, self._link
        # Our own broker is there or is reported dead, but it may take long to start among many new processes.
        patience = _CONNECT_PATIENCE if chain.is_shared else math.inf
        connect_by = min(time.time() + patience, led.deadline - 0.1)
        while True:
            if running and running.done():
                _abort_if_refused(led, running)
            elif chain.problem:
                led.abort(chain.problem)
            elif link.problem and time.time() >= (led.deadline - 0.1 if led.roll.present else connect_by):
                led.abort(f"cannot reach the broker at {chain.broker}: {link.problem}")
            if flight.has_ended or (running and running.done()):
                led.abort("timed out")  # which does nothing if there is a verdict
                return
            if led.closed_at and procedure_of(flight.plan.settings).is_long:
                self._ask_after_the_solver(led, led.closed_at)
            self._stirred.clear()
            watch = asyncio.get_running_loop().call_later(_WATCH_EVERY, self._stirred.set)
            await self._stirred.wait()
            watch.cancel()

    def _ask_after_the_solver(self, led: ScenarioRound, closed_at: float) -> None:
        pivot, now = market_address(led.toss.settings.pivot or ""), time.time()
        if now > max(closed_at, self._asked_at) + _ASK_EVERY:
            self._asked_at = now
            self._leader.state.note(pivot, led.id, Ping())
            self._link.wake()
        if (status := led.roll.present.get(pivot)) and (status.waiting or "").startswith(SOLVER):
            terminal.remark(f"waiting for {status.waiting}")

    def _after_each_step(self) -> bool:
        """Wakes `_supervise` if its round is over. Returns whether the link may close."""
        if self._flights and self._flights[0].led.over:
            self._stirred.set()
        return self._is_leaving and not self._leader.rounds

    def _record(self, sender: str, receiver: str, payload: bytes, now: float) -> None:
        if self._flights and (recorder := self._flights[0].recorder):
            recorder.packet(sender, receiver, payload, now)

    def _ended(self) -> Flight:
        flight = self._flights.popleft()
        if flight.recorder:
            flight.recorder.conclude(flight.led.decided(Verdict), time.time())
        return flight

    async def _leave(self, running: asyncio.Task[None] | None, reason: str) -> Flight | None:
        """Aborts the rounds that are left, and returns the first of them."""
        self._is_leaving = True
        for flight in self._flights:
            flight.led.abort(reason)
        try:
            if running:
                self._link.wake()
                await asyncio.wait([running], timeout=_FAREWELL)
                running.cancel()
                await asyncio.gather(running, return_exceptions=True)
        finally:
            first = self._ended() if self._flights else None
        return first


def _abort_if_refused(led: ScenarioRound, running: asyncio.Task[None]) -> None:
    try:
        running.result()
    except LinkError as error:
        led.abort(str(error))
