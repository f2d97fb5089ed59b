"""A bidder's page. The secret in the path says whose it is."""

from typing import Any

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from broker.link import NoAnswerError
from chainmarket.console import limits
from chainmarket.console.changes import ROUND
from chainmarket.console.classroom.sheet import Sheet
from chainmarket.console.classroom.totals import total
from chainmarket.console.classroom.wording import rule_in_words, why_a_bid_lost
from chainmarket.console.context import Console, console_of
from chainmarket.console.pages.bid_form import price_fields, request_in
from chainmarket.console.people import Bidder
from chainmarket.console.rendering import View, is_a_poll, notice, page, stream, typed
from market_node.rules.registry import pays_by_bidder
from scenarios.errors import InputError


def _bidder(request: Request) -> Bidder:
    bidder = console_of(request).people.with_key(request.path_params["key"])
    assert bidder is not None, "the guard lets in nobody else"
    return bidder


async def visit(console: Console, bidder: Bidder) -> View:
    """What its page shows. Looking at it makes the bidder present, and may give it a seat."""
    console.conductor.welcome(bidder)
    sheet, group = console.conductor.ensure_sheet(), console.classes.current
    played = [(past, line) for past in console.classes.sheets(group) if (line := past.line_of(bidder.name))]
    board = console.classes.leaderboard(group)
    seen = {
        "bidder": bidder,
        "buys": console.settings.buys,
        "sheet": sheet,
        "state": console.watch.state,
        "next_at": console.series.next_at,
        "seat": sheet.seats.get(bidder.name) if sheet else None,
        "award": None,
        "played": played,
        "total": total(line.profit for _, line in played),
        "earnings": board.get(bidder.name),
        "ranked": sum(not own.is_robot for own in board.values()),
    }
    return seen | (await _in_the_round(console, bidder, sheet) if sheet and seen["seat"] else {})


async def _in_the_round(console: Console, bidder: Bidder, sheet: Sheet) -> dict[str, Any]:
    """The award comes from the market, unless the sheet has it already."""
    seat, line, was_open = sheet.seats[bidder.name], sheet.line_of(bidder.name), console.watch.is_open
    seen: dict[str, Any] = {
        "rule_in_words": rule_in_words(sheet.settings),
        "fields": price_fields(seat, sheet.settings),
        "line": line,
        "pays_by_bidder": pays_by_bidder(sheet.settings.rule),
        "why_lost": sheet.scores and why_a_bid_lost(sheet.scores, sheet.settings, seat.market),
    }
    if line:
        return seen | {"award": line.award}
    if console.watch.state and console.watch.state.phase == "opening":
        return seen
    try:
        award = await console.watch.award(bidder.address, seat.market, sheet.round_id)
    except NoAnswerError:
        return seen | {"is_unsettled": True}
    return seen | {"award": award, "is_unsettled": award.status == "pending" and not was_open}


async def show(request: Request) -> Response:
    return page("bidding", await visit(console_of(request), _bidder(request)))


async def events(request: Request) -> Response:
    console, bidder = console_of(request), _bidder(request)
    if console.changes.listeners(bidder.address) >= limits.STREAMS_A_BIDDER and not is_a_poll(request):
        return notice(429, "This page is open too many times. Close the other copies.")

    async def while_admitted() -> View | None:
        return await visit(console, bidder) if bidder.key else None

    return await stream(request, console.changes, (ROUND, bidder.address), "bidding", while_admitted)


async def bid(request: Request) -> Response:
    """The page's script asks for the receipt alone. Status 503 tells it to send the same request again."""
    console, bidder = console_of(request), _bidder(request)
    form, status = await typed(request), 200
    try:
        receipt = await _send(console, bidder, form)
    except InputError as error:
        receipt = {"problem": error}
    except NoAnswerError as error:
        receipt, status = {"problem": f"No receipt yet: {error}. Send it again."}, 503
    if "nonce" not in form and bidder.key:
        return page("bidding", await visit(console, bidder), receipt=receipt, typed=form)
    response = page("receipt", {"receipt": receipt})
    response.status_code = status
    return response


async def _send(console: Console, bidder: Bidder, form: dict[str, str]) -> dict[str, Any]:
    if console.watch.round_id is None:
        raise NoAnswerError("the console is still starting")
    if bidder.key:  # it may have been removed while its form came in
        console.conductor.welcome(bidder)
    sheet = console.conductor.ensure_sheet()
    if not (bidder.key and sheet and form.get("round") == sheet.round_id and bidder.name in sheet.seats):
        raise InputError("Not sent: that round is over.")
    seat = sheet.seats[bidder.name]
    wish = request_in(form, seat, sheet.settings)
    answer = await console.watch.submit(bidder.address, seat.market, sheet.round_id, wish)
    return {"answer": answer, "steps": wish.steps, "market": seat.market}


ROUTES = [
    Route("/bid/{key}", show),
    Route("/bid/{key}", bid, methods=["POST"]),
    Route("/bid/{key}/events", events),
]
