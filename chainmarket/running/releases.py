"""Whether a standing chain's services are new enough for what they are about to be asked.

A service drops a message that it cannot read, so one that is too old would look like one that is down. No
release states its version, but each answers a `roll-call` for the digest of the markets in its own way:

    1.2 and later   `present`
    1.1             `status`, since it knows no such digest
    1.0             nothing, although it answers a `ping`
"""

import secrets
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from broker.link import NoAnswerError
from chainmarket.running.client import Client, Note
from market_node.book import Book
from market_node.leader.round import title
from market_node.rules.registry import BUILT_IN
from market_node.service.follower import misfit
from protocol_messages.amounts import plain
from protocol_messages.brief import markets_digest
from protocol_messages.chain import Stages
from protocol_messages.control import Ping, Present, RollCall, Status
from protocol_messages.live import Bid, BidSteps, Receipt
from protocol_messages.messages import Message
from protocol_messages.settings import Settings
from protocol_messages.topics import COIN, SERVICES, market_address
from scenarios.errors import InputError
from scenarios.plans import some_of

Release = tuple[int, int]

_LOTS_IN_1_0, _LIVE_QUANTITY_IN_1_0 = 10_000_000, 10_000
_PASSES, _A_PASS = 8, 0.5  # a service that is silent for longer is left to the round's own timeout


class Need(NamedTuple):
    release: Release
    what: str
    of_the_coin_too: bool = False
    """The coin service only has to be able to read the round's settings, so most needs pass it by."""


def needs_of(settings: Settings, wants_steps: bool, books: Collection[Book] = ()) -> Iterator[Need]:
    """No layout is listed, since a service that was started with one knows it. Lanes that differ between
    auctions are checked in each round's own roll call, in `leader/roll.py`."""
    rule, shape = BUILT_IN.get(settings.rule), settings.layout.shape
    if settings.firms:
        yield Need((1, 2), "firms", of_the_coin_too=True)
    if settings.rule == "multi-unit-vcg" and shape not in ("chain", "tree"):
        yield Need((1, 2), f"the rule {settings.rule} on a {shape}")
    if rule and rule.since > (1, 0):
        yield Need(rule.since, f"the rule {rule.name}")
    if settings.lot != 1:
        yield Need((1, 1), f"a lot of {plain(settings.lot)}", of_the_coin_too=True)
    if (shape, settings.exchange) == ("tree", "search"):
        yield Need((1, 1), "search on a tree")
    if wants_steps:
        yield Need((1, 1), "--steps")
    if any(book.prices.min(initial=0) < 0 for book in books):
        yield Need((1, 1), "negative prices")
    if any(book.lots > _LOTS_IN_1_0 or book.sizes.min(initial=1) == 0 for book in books):
        yield Need((1, 1), f"a quantity of 0, or over {_LOTS_IN_1_0:,} units in a market")


async def check_releases(
    client: Client, chain: Stages, services: Iterable[str], needs: Iterable[Need]
) -> None:
    if complaints := await too_old_among(client, chain, services, needs):
        raise InputError(in_one_message(complaints.values()))


async def too_old_among(
    client: Client, chain: Stages, services: Iterable[str], needs: Iterable[Need]
) -> dict[str, str]:
    """For each service that is too old, a sentence that names it and what it is too old for."""
    complaints, needs = {}, list(needs)
    for service, release in (await _releases(client, chain, list(services)) if needs else {}).items():
        unmet = (n for n in needs if n.release > release and (n.of_the_coin_too or service != COIN))
        if need := next(unmet, None):
            complaints[service] = _too_old(service, release, need)
    return complaints


def in_one_message(complaints: Iterable[str]) -> str:
    return f"{some_of(list(complaints), 8)}. Upgrade the chain; under Compose, `up` does that"


def _too_old(service: str, release: Release, need: Need) -> str:
    has, wanted = (".".join(map(str, each)) for each in (release, need.release))
    return f"{title(service)} runs release {has}, and needs {wanted} for {need.what}"


def why_unread(market: str, request: Message, receipt: Receipt) -> str | None:
    """If a refusal that names no request is a market of release 1.0 failing to read this one."""
    if receipt.accepted or receipt.id is not None or (receipt.reason or "").startswith("too many requests"):
        return None
    if isinstance(request, BidSteps):
        what = "a bid of several steps"
    elif isinstance(request, Bid) and not (
        type(request.quantity) is int and 0 < request.quantity <= _LIVE_QUANTITY_IN_1_0
    ):
        what = f"a quantity that is no whole number from 1 to {_LIVE_QUANTITY_IN_1_0:,}"
    else:
        return None
    return _too_old(market_address(market), (1, 0), Need((1, 1), what))


async def _releases(client: Client, chain: Stages, services: list[str]) -> dict[str, Release]:
    """Of those that answer.

    Both questions can be answered by a `status`. So each is asked under a made-up round id, which the answer
    repeats. A service counts as 1.0 only when it has answered two pings: it may have connected just before
    the first, but a roll call was sent between the two, and it passed that over.
    """
    by_roll, by_ping = secrets.token_hex(8), secrets.token_hex(8)
    found: dict[str, Release | None] = {}  # None for a service of another chain, which the round will name
    pings_answered: Counter[str] = Counter()

    def have_all_answered(note: Note) -> bool:
        if isinstance(note.message, Status) and misfit(note.message.chain, chain):
            found[note.peer] = None
        elif note.round == by_roll:
            found[note.peer] = (1, 2) if isinstance(note.message, Present) else (1, 1)
        elif note.round == by_ping:
            pings_answered[note.peer] += 1
            if pings_answered[note.peer] > 1:
                found.setdefault(note.peer, (1, 0))
        return all(service in found for service in services)

    roll_call = Note(SERVICES, by_roll, RollCall(chain=markets_digest(chain)))
    for _ in range(_PASSES):
        with suppress(NoAnswerError):
            await client.call(roll_call, have_all_answered, "the services", _A_PASS)
            break
        client.send([Note(service, by_ping, Ping()) for service in services if service not in found])
    return {service: release for service in services if (release := found.get(service))}
