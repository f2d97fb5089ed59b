"""The chain as it stands, and its live round."""

import asyncio
import time
from collections import Counter

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from broker.link import NoAnswerError
from chainmarket.console.changes import CHAIN, PEOPLE, at_most
from chainmarket.console.classroom.sheet import Sheet
from chainmarket.console.context import Console, console_of
from chainmarket.console.pages.operator import operator_stream
from chainmarket.console.pages.terms_form import terms_in, usual_terms
from chainmarket.console.rendering import View, go_to, page, typed
from chainmarket.presentation.picture import picture
from chainmarket.standing import operator
from chainmarket.text import count
from market_node.rules.registry import BUILT_IN, rules_for
from protocol_messages.topics import market_address
from scenarios.errors import InputError

_BUSY = 1.0  # seconds for which a market is lit up after a message
_PATIENCE = 5.0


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
    sheet = console.conductor.ensure_sheet()
    return {
        "settings": settings,
        "sheet": sheet,
        "seats": _bids_expected(sheet),
        "series": console.series,
        "deck": console.dealer.current and console.dealer.last_dealt,
        "is_dealing": console.dealer.current is not None,
        "refused_robots": console.conductor.refusals,
        "watch": watch,
        "picture": drawn,
        "broker": console.broker,
        "bidders": len(console.people.bidders),
        "rules": [BUILT_IN[name] for name in rules_for(settings.layout.shape, bool(settings.firms))],
        "is_unsettled": bool(recent),
    }


def _bids_expected(sheet: Sheet | None) -> Counter[str]:
    """By market. A market counts a bid of several steps as one."""
    return Counter(seat.market for seat in sheet.seats.values() if seat.is_dealt) if sheet else Counter()


def _page(console: Console, **more: object) -> Response:
    chosen = usual_terms(console.settings) | console.classes.book.last_terms
    return page("chain", view(console), chosen=chosen, **more)


async def show(request: Request) -> Response:
    console = console_of(request)
    return _page(console, is_unconfirmed=not console.door.is_confirmed(request.cookies[console.door.cookie]))


async def events(request: Request) -> Response:
    return await operator_stream(request, (CHAIN, PEOPLE), "chain", view)


async def open_round(request: Request) -> Response:
    console, form = console_of(request), await typed(request)
    try:
        await console.series.start(terms_in(form, console.settings))
    except (InputError, NoAnswerError) as error:
        return _page(console, problems={"open": error}, typed=form)
    console.classes.book.last_terms = {
        field: form[field] for field in usual_terms(console.settings) if form.get(field)
    }
    console.classes.save()
    return go_to("/")


async def close_round(request: Request) -> Response:
    console, form = console_of(request), await typed(request)
    if form.get("round") != console.watch.round_id:
        return _page(console, problems={"open": "That round is over already."})
    await at_most(_PATIENCE, console.conductor.until_the_robots_have_bid())
    try:
        async with asyncio.timeout(_PATIENCE):
            await operator.visit_round(console.broker, form["round"], close=True, wait=True)
            await console.conductor.until_scored(form["round"])
    except TimeoutError:
        if console.watch.is_open and console.watch.round_id == form["round"]:
            return _page(console, problems={"open": "The coordinator does not answer. Try again."})
    except (InputError, NoAnswerError) as error:
        return _page(console, problems={"open": error})
    return go_to("/")


async def steer_series(request: Request) -> Response:
    series = console_of(request).series
    if "stop" in await typed(request):
        series.stop()
    else:
        series.end_the_pause()
    return go_to("/")


ROUTES = [
    Route("/", show),
    Route("/events", events),
    Route("/open", open_round, methods=["POST"]),
    Route("/close", close_round, methods=["POST"]),
    Route("/series", steer_series, methods=["POST"]),
]
