"""The web application: its routes, behind the guard."""

from pathlib import Path

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import ASGIApp

from chainmarket.console.context import Console
from chainmarket.console.guard import Guard
from chainmarket.console.pages import bidding, chain, classes, joining, operator, roster, rounds, scenarios
from chainmarket.console.rendering import notice
from chainmarket.traces.page.build import SCRIPT, STYLE
from scenarios.errors import InputError

_HERE = Path(__file__).parent / "static"
_STATIC = {
    "console.css": ("text/css", STYLE + (_HERE / "console.css").read_text(encoding="utf-8")),
    "console.js": ("text/javascript", (_HERE / "console.js").read_text(encoding="utf-8")),
    "stepper.js": ("text/javascript", SCRIPT),
}


async def _static(request: Request) -> Response:
    if request.path_params["name"] not in _STATIC:
        raise HTTPException(404)
    kind, content = _STATIC[request.path_params["name"]]
    return Response(content, media_type=kind, headers={"Cache-Control": "max-age=60"})


async def _explain(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return notice(error.status_code, error.detail)
    return notice(500, str(error))


def application(console: Console) -> ASGIApp:
    parts = operator, chain, roster, joining, bidding, classes, scenarios, rounds
    routes = [route for pages in parts for route in pages.ROUTES]
    app = Starlette(
        routes=[Route("/static/{name}", _static), *routes],
        exception_handlers={HTTPException: _explain, InputError: _explain},
    )
    app.state.console = console
    return Guard(app, console)
