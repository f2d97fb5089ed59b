"""The history: each round's page and its files. Those that read a trace run on a thread."""

import io
import tempfile
from itertools import islice
from typing import Any

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route

from chainmarket.console.changes import ROUND
from chainmarket.console.context import console_of
from chainmarket.console.rendering import TEMPLATES, attachment, go_to, page
from chainmarket.presentation.awards_file import write_awards
from chainmarket.presentation.json_result import write_json
from chainmarket.results.result import Result
from chainmarket.standing.history import Entry, result_in
from chainmarket.traces.page import build

_A_PAGE = 100
_AWARDS_SHOWN = 100


def _decided(request: Request) -> Entry:
    """Until its verdict, a round's trace holds sealed bids."""
    if (entry := console_of(request).history.entry(request.path_params["id"])) is None:
        raise HTTPException(404, "There is no such round in the history.")
    if not entry.is_decided:
        raise HTTPException(409, "This round is not over, so its bids are still sealed.")
    return entry


def show_all(request: Request) -> Response:
    console, asked = console_of(request), request.query_params.get("from", "")
    entries = console.history.entries()
    first = int(asked) if asked.isdecimal() and len(asked) < 10 else 0
    following = first + _A_PAGE if len(entries) > first + _A_PAGE else None
    view = {
        "entries": [(entry, console.history.figures(entry)) for entry in entries[first : first + _A_PAGE]],
        "following": following,
        "catch_up": console.catch_up,
        "classes": [group for group in console.classes.book.classes if group.rounds],
        "places": console.classes.places(),
    }
    return page("rounds", view)


def _on_the_sheet(request: Request, entry: Entry) -> dict[str, Any]:
    """What the trace page shows of a class's round, beyond its trace."""
    sheet = console_of(request).classes.sheet(entry.id) if entry.is_live else None
    dealt = sheet.scores if sheet and sheet.scores and sheet.scores.welfare is not None else None
    return {"sheet": sheet, "heading": sheet and sheet.title, "dealt": dealt}


def show(request: Request) -> Response:
    entry = _decided(request)
    log = console_of(request).history.log(entry)
    result = result_in(entry, log)
    if entry.phase == "committed" and result is None:
        return page("partial_round", {"entry": entry, "result": None} | _on_the_sheet(request, entry))
    awards = (
        [(market, list(islice(market.awards, _AWARDS_SHOWN))) for market in result.markets] if result else []
    )
    template = TEMPLATES.get_template("round.html.j2")
    return HTMLResponse(
        build.page(log, template, entry=entry, result=result, awards=awards, **_on_the_sheet(request, entry))
    )


def download(request: Request) -> Response:
    entry, history, name = _decided(request), console_of(request).history, request.path_params["file"]
    if name == "trace.jsonl":
        content = history.trace(entry.id).read_bytes()
    elif name == "trace.html":
        content = build.page(history.log(entry), **_on_the_sheet(request, entry)).encode()
    elif name in ("awards.csv", "result.json") and (result := result_in(entry, history.log(entry))):
        content = _awards_file(result) if name == "awards.csv" else _json_file(result)
    else:
        raise HTTPException(404, "This round has no such file.")
    return attachment(f"{entry.id}-{name}", content)


def _awards_file(result: Result) -> bytes:
    with tempfile.TemporaryFile() as file:
        write_awards(result, file)
        file.seek(0)
        return file.read()


def _json_file(result: Result) -> bytes:
    text = io.StringIO()
    write_json(result, text)
    return text.getvalue().encode()


async def delete(request: Request) -> Response:
    console, entry = console_of(request), _decided(request)
    console.recording.stop(entry.id)
    console.history.delete(entry.id)
    console.classes.forget(entry.id)
    console.changes.announce(ROUND)
    return go_to("/rounds")


ROUTES = [
    Route("/rounds", show_all),
    Route("/rounds/{id}", show),
    Route("/rounds/{id}/delete", delete, methods=["POST"]),
    Route("/rounds/{id}/{file}", download),
]
