"""A program's client of a standing chain."""

import asyncio
import functools
import warnings
from collections.abc import AsyncIterator, Callable, Coroutine, Iterable, Mapping, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, ParamSpec, TypeVar, Unpack

import numpy as np

from broker.address import Broker
from broker.link import LinkError, NoAnswerError
from chainmarket.api.arguments import File, broker_at
from chainmarket.running.blocking import run_blocking
from chainmarket.running.client import Client
from chainmarket.standing import bidder, operator
from chainmarket.standing.bidder import name_at
from chainmarket.text import checked_round_id
from protocol_messages.amounts import Quantity, tidy
from protocol_messages.control import ResultTier
from protocol_messages.firms import Firm
from protocol_messages.live import Phase, Request, RoundState
from protocol_messages.settings import Settings
from protocol_messages.topics import DEFAULT_NAMESPACE
from scenarios.errors import InputError, UnfinishedError
from scenarios.firms import checked, for_the_wire
from scenarios.plan import Overrides

P = ParamSpec("P")
R = TypeVar("R")
Number = int | float | str | Decimal


@dataclass(frozen=True)
class LiveRound:
    """The figures are there once it has committed, and only for an operator."""

    id: str
    phase: Phase
    settings: Settings
    closes_at: float | None
    """In seconds since 1970, by the coordinator's clock."""
    tiers: Mapping[str, Sequence[ResultTier]]
    """By market."""
    welfare: Decimal | None
    revenue: Decimal | None
    checks: Mapping[str, bool]

    @property
    def ok(self) -> bool:
        """Whether it has committed and every check holds."""
        return self.phase == "committed" and all(self.checks.values())


@dataclass(frozen=True)
class LiveAward:
    """One bidder's outcome in one market. `steps` has its bid's prices and quantities, if it had a bid."""

    round: str
    steps: Sequence[tuple[Decimal, Quantity]]
    units: Quantity
    payment: Decimal
    why: str | None


def _blocking(method: Callable[P, Coroutine[Any, Any, R]]) -> Callable[P, R]:
    @functools.wraps(method)
    def blocks(*args: P.args, **kwargs: P.kwargs) -> R:
        return run_blocking(method(*args, **kwargs))

    return blocks


class Connection:
    """Each method blocks, and has a twin to await whose name starts with `a`.

    Every call connects for itself, so there is nothing to close, and threads or tasks may share one of these.
    """

    def __init__(self, broker: Broker, name: str | None) -> None:
        self._broker, self._name = broker, name

    def __repr__(self) -> str:
        return f"<Connection to {self._broker}, namespace {self._broker.namespace!r}>"

    async def aopen_round(
        self,
        *,
        deadline: float = 300,
        id: str | None = None,
        timeout: float = 60,
        firms: Mapping[str, object] | None = None,
        **terms: Unpack[Overrides],
    ) -> LiveRound:
        """Open a round that takes bids for `deadline` seconds. `timeout` is for opening, and for clearing.

        `firms` are written as in a scenario. By default they are the chain's own.
        """
        self._check_is_operator()
        round_id, given = checked_round_id(id or operator.new_round_id()), terms.pop("decimals", None)
        decimals, ties = 6 if given is None else given, terms.pop("ties", None) or "earlier"
        async with _reaching():
            state = await operator.open_round(
                self._broker, round_id, deadline, timeout, decimals, ties, terms, firms=_for_the_wire(firms)
            )
        return _live_round(round_id, state)

    async def aclose_round(self, id: str | None = None) -> LiveRound:
        """Close a round, by default the latest, and wait for its outcome. It is safe to repeat."""
        return await self._visit(id, close=True, wait=True)

    async def astatus(self, id: str | None = None, *, wait: bool = False) -> LiveRound:
        """Where a round stands, for an operator. With `wait`, its outcome."""
        return await self._visit(id, close=False, wait=wait)

    async def anext_round(self, *, after: str | None = None, timeout: float | None = None) -> LiveRound:
        """For a bidder: wait until a round is open, other than the one whose id is `after`."""
        async with self._as_bidder(timeout) as client:
            found = await bidder.next_open_round(client, after)
        return _live_round(*found)

    async def abid(
        self,
        market: str,
        price: Number | None = None,
        quantity: Number | None = None,
        *,
        steps: Iterable[tuple[Number, Number]] = (),
        round: str | None = None,
    ) -> str:
        """Place or replace a bid, of one price or of `steps`. Returns the round's id once it is stored."""
        pairs = _pairs(steps)
        if (price is None) == (not pairs) or (pairs and quantity is not None):
            raise InputError("a bid is a price with its quantity, or `steps` of both")
        pairs = pairs or [(str(price), str(1 if quantity is None else quantity))]
        return await self._place(market, round, bidder.request_for(pairs))

    async def awithdraw(self, market: str, *, round: str | None = None) -> str:
        """Take the bid back. Returns the round's id."""
        return await self._place(market, round, bidder.request_for([]))

    async def aaward(
        self, market: str, *, round: str | None = None, timeout: float | None = None
    ) -> LiveAward:
        """Wait for the outcome of a round, by default the latest."""
        async with self._as_bidder(timeout) as client:
            round_id = await _round_of(client, market, round)
            await bidder.award(client, market, round_id, wait=False)  # this gives up if nobody answers
            award = await bidder.award(client, market, round_id, wait=True)
        bidder.check_awarded(round_id, award)
        steps = [(tidy(step.price), step.quantity) for step in award.bid_steps]
        return LiveAward(round_id, steps, award.units, tidy(award.payment), award.reason)

    open_round = _blocking(aopen_round)
    close_round = _blocking(aclose_round)
    status = _blocking(astatus)
    next_round = _blocking(anext_round)
    bid = _blocking(abid)
    withdraw = _blocking(awithdraw)
    award = _blocking(aaward)

    async def _visit(self, round_id: str | None, close: bool, wait: bool) -> LiveRound:
        self._check_is_operator()
        async with _reaching():
            found = await operator.visit_round(
                self._broker, round_id and checked_round_id(round_id), close, wait, warnings.warn
            )
        return _live_round(*found)

    async def _place(self, market: str, round_id: str | None, request: Request) -> str:
        async with self._as_bidder() as client:
            round_id = await _round_of(client, market, round_id)
            await bidder.place(client, market, round_id, request)
        return round_id

    def _check_is_operator(self) -> None:
        if self._name:
            raise InputError(f"only an operator can do that, and this connection bids as {self._name!r}")

    @asynccontextmanager
    async def _as_bidder(self, timeout: float | None = None) -> AsyncIterator[Client]:
        if self._name is None:
            raise InputError("to bid, log in as a bidder, or on a broker without logins give `bidder`")
        try:
            async with (
                _reaching(),
                asyncio.timeout(timeout),
                bidder.connected_bidder(self._name, self._broker) as client,
            ):
                yield client
        except TimeoutError:
            raise TimeoutError(f"{self._name!r} was still waiting after {timeout} s") from None


def connect(
    broker: str,
    *,
    bidder: str | None = None,
    namespace: str = DEFAULT_NAMESPACE,
    ca_file: File | None = None,
    login_file: File | None = None,
    client_cert: File | None = None,
    client_key: File | None = None,
) -> Connection:
    """A client of the chain that stands at `broker`. The login says whether it is an operator's or a
    bidder's. On a broker without logins, `bidder` is the name to bid under."""
    where = broker_at(broker, namespace, ca_file, login_file, client_cert, client_key)
    return Connection(where, name_at(where, bidder))


@asynccontextmanager
async def _reaching() -> AsyncIterator[None]:
    try:
        yield
    except (LinkError, NoAnswerError) as error:
        raise UnfinishedError(str(error)) from None


def _for_the_wire(written: Mapping[str, object] | None) -> tuple[Firm, ...] | None:
    try:
        return None if written is None else for_the_wire(checked(written))
    except ValueError as error:
        raise InputError(f"firms: {error}") from None


def _pairs(steps: Iterable[tuple[Number, Number]]) -> list[tuple[str, str]]:
    """Text is refused, since "12" would unpack as two units at a price of 1."""
    listed: list[Any] = list(steps) if isinstance(steps, Iterable) else [steps]
    if not all(isinstance(step, tuple | list | np.ndarray) and len(step) == 2 for step in listed):
        raise InputError(f"`steps` is a list of (price, quantity), not {steps!r}")
    return [(str(price), str(quantity)) for price, quantity in listed]


async def _round_of(client: Client, market: str, round_id: str | None) -> str:
    """The latest round is looked up either way, since that refuses a market that does not exist."""
    latest = await bidder.announced_round(client, market)
    return checked_round_id(round_id) if round_id else latest


def _live_round(round_id: str, state: RoundState) -> LiveRound:
    if state.phase == "aborted":
        raise UnfinishedError(f"round {round_id} was aborted, and nothing is awarded: {state.reason}")
    summary = state.summary if state.phase == "committed" else None
    return LiveRound(
        round_id,
        state.phase,
        state.settings,
        state.closes_at,
        {market.name: market.tiers for market in summary.markets} if summary else {},
        tidy(summary.welfare) if summary else None,
        tidy(summary.revenue) if summary else None,
        summary.checks if summary else {},
    )
