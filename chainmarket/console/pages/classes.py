"""A class's page, which is meant for the projector, and its export."""

import asyncio
from functools import partial

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from chainmarket.console.changes import PEOPLE, ROUND
from chainmarket.console.classroom import charts, export
from chainmarket.console.classroom.classes import Class
from chainmarket.console.classroom.totals import bids_with_values, can_be_ranked, scored_by_rule, totals_of
from chainmarket.console.context import Console, console_of
from chainmarket.console.pages.operator import operator_stream
from chainmarket.console.rendering import View, attachment, go_to, notice, page, typed
from scenarios.errors import InputError

_MARKETS_DRAWN = 8  # which is how many colours there are


def _class_of(request: Request) -> Class:
    classes = console_of(request).classes
    group = classes.numbered(request.path_params.get("number", classes.current.number))
    if group is None:
        raise HTTPException(404, "There is no such class.")
    return group


def view(group: Class, console: Console) -> View:
    sheets, last_round = console.classes.sheets(group), len(group.rounds)
    by_rule = scored_by_rule(sheets)
    bids = {rule: [bid for sheet in own for bid in bids_with_values(sheet)] for rule, own in by_rule.items()}
    is_current = group is console.classes.current
    seen = {
        "group": group,
        "is_current": is_current,
        "markets": console.settings.markets,
        "sheets": sheets,
        "open_sheet": console.conductor.ensure_sheet() if is_current and console.watch.is_open else None,
        "state": console.watch.state,
        "next_at": console.series.next_at if is_current else None,
        "totals": {rule: totals_of(own) for rule, own in by_rule.items()},
        "leaderboard": console.classes.leaderboard(group),
        "unranked": [sheet.number for sheet in sheets if sheet.scores and not can_be_ranked(sheet.scores)],
        "hides_names": console.classes.book.hides_names,
        "scatter": charts.bids_against_values(bids),
    }
    if not by_rule:
        return seen
    return seen | {
        "efficiency": charts.efficiency(by_rule, last_round),
        "prices": charts.prices(sheets, console.settings.markets[:_MARKETS_DRAWN], last_round),
        "revenue": charts.revenue(by_rule, last_round),
    }


async def show(request: Request) -> Response:
    return page("class", view(_class_of(request), console_of(request)))


async def events(request: Request) -> Response:
    return await operator_stream(request, (ROUND,), "class", partial(view, _class_of(request)))


async def download(request: Request) -> Response:
    group, kind = _class_of(request), request.path_params["kind"]
    if (write := {"csv": export.as_csv, "xlsx": export.as_xlsx}.get(kind)) is None:
        raise HTTPException(404, "A class is exported as csv or as xlsx.")
    content = await asyncio.to_thread(write, console_of(request).classes.sheets(group))
    return attachment(f"class-{group.number}.{kind}", content)


async def hide_names(request: Request) -> Response:
    console, group = console_of(request), _class_of(request)
    console.classes.book.hides_names = (await typed(request)).get("hide") == "yes"
    console.classes.save()
    console.changes.announce(ROUND)
    return go_to(f"/classes/{group.number}")


async def start_new(request: Request) -> Response:
    console, form = console_of(request), await typed(request)
    try:
        console.watch.check_between_rounds()
    except InputError as error:
        return notice(409, str(error))
    console.series.stop()
    console.classes.start_new()
    if form.get("bidders") != "same":
        console.people.remove_all()
    console.changes.announce(ROUND, PEOPLE)
    return go_to("/bidders")


ROUTES = [
    Route("/classes", show),
    Route("/classes/new", start_new, methods=["POST"]),
    Route("/classes/{number:int}", show),
    Route("/classes/{number:int}/events", events),
    Route("/classes/{number:int}/names", hide_names, methods=["POST"]),
    Route("/classes/{number:int}/export.{kind}", download),
]
