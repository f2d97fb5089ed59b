"""The chain as it stands, and its live round."""

import asyncio
import time
from contextlib import suppress

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from broker.link import NoAnswerError
from chainmarket.console.changes import CHAIN, PEOPLE
from chainmarket.console.context import Console, console_of
from chainmarket.console.pages.operator import operator_stream
from chainmarket.console.rendering import View, go_to, page, typed
from chainmarket.presentation.picture import picture
from chainmarket.standing import operator
from chainmarket.text import count
from market_node.rules.registry import BUILT_IN, rules_for
from protocol_messages.settings import Ties
from protocol_messages.topics import market_address
from scenarios.errors import InputError
from scenarios.plan import Overrides

_BUSY = 1.0  # seconds for which a market is lit up after a message
_TIMEOUT = 60
_LONGEST_MINUTES = 100_000


def view(console: Console) -> View:
    watch, settings = console.watch, console.settings
    drawn = picture(settings.layout, settings.lot, None)
    recent = [passing for passing in watch.feed if time.time() - passing.time < _BUSY]
    for node in drawn["nodes"]:
        address = market_address(node["name"])
        if node["kind"] != "market":
            continue
        if not watch.is_up(address):
            node |= {"mood": " down", "caption": "no answer"}
        elif any(address in (passing.sender, passing.receiver) for passing in recent):
            node["mood"] = " busy"
        if watch.is_up(address) and watch.is_under_way and node["name"] in watch.counts:
            node["caption"] = count(watch.counts[node["name"]], "bid")
    return {
        "settings": settings,
        "watch": watch,
        "picture": drawn,
        "broker": console.broker,
        "bidders": len(console.people.present),
        "rules": [BUILT_IN[name] for name in rules_for(settings.layout.shape, bool(settings.firms))],
        "is_unsettled": bool(recent),
    }


async def show(request: Request) -> Response:
    return page("chain", view(console_of(request)))


async def events(request: Request) -> Response:
    return operator_stream(request, (CHAIN, PEOPLE), "chain", view)


async def open_round(request: Request) -> Response:
    console, form = console_of(request), await typed(request)
    settings, rule = console.settings, form.get("rule") or console.settings.rule
    terms = Overrides(rule=rule, alpha=form.get("alpha") or None, k=form.get("k") or None, lot=settings.lot)
    if rule == settings.rule:
        terms |= Overrides(protocol=settings.protocol, pivot=settings.pivot)
    terms["exchange"] = "search" if form.get("exchange") == "search" else "curves"
    ties: Ties = "random" if form.get("ties") == "random" else "earlier"
    try:
        seconds = 60 * _minutes(form.get("minutes", ""))
        await operator.open_round(
            console.broker,
            operator.new_round_id(),
            seconds,
            _TIMEOUT,
            settings.decimals,
            ties,
            terms,
            firms=settings.firms or None,
        )
    except (InputError, NoAnswerError) as error:
        return page("chain", view(console), problems={"open": str(error)}, typed=form)
    return go_to("/")


def _minutes(text: str) -> float:
    with suppress(ValueError):
        if 0 < float(text) <= _LONGEST_MINUTES:
            return float(text)
    raise InputError(f"the time for bidding is a number of minutes above 0, up to {_LONGEST_MINUTES:,}")


async def close_round(request: Request) -> Response:
    console, form = console_of(request), await typed(request)
    if form.get("round") != console.watch.round_id:
        return page("chain", view(console), problems={"open": "that round is over already"})
    try:
        async with asyncio.timeout(5):
            await operator.visit_round(console.broker, console.watch.round_id, close=True, wait=True)
    except TimeoutError:
        if console.watch.state and console.watch.state.phase == "open":
            return page(
                "chain", view(console), problems={"open": "the coordinator does not answer; try again"}
            )
    except (InputError, NoAnswerError) as error:
        return page("chain", view(console), problems={"open": str(error)})
    return go_to("/")


ROUTES = [
    Route("/", show),
    Route("/events", events),
    Route("/open", open_round, methods=["POST"]),
    Route("/close", close_round, methods=["POST"]),
]
