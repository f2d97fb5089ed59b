"""The way into the room. A cookie brings a bidder back to its page, even if the room is shut."""

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from chainmarket.console.changes import PEOPLE
from chainmarket.console.context import console_of
from chainmarket.console.rendering import go_to, page, typed
from scenarios.errors import InputError

_COOKIE_SECONDS = 86_400


async def join(request: Request) -> Response:
    console = console_of(request)
    cookie = console.door.bidder_cookie
    if known := console.people.with_key(request.cookies.get(cookie, "")):
        return go_to(f"/bid/{known.key}")
    if request.method != "POST":
        return page("join", {})
    form = await typed(request)
    try:
        bidder = console.people.join(form.get("name", ""))
    except InputError as error:
        return page("join", {}, problems={"name": error}, typed=form)
    console.changes.announce(PEOPLE)
    response = go_to(f"/bid/{bidder.key}")
    response.set_cookie(
        cookie,
        bidder.key or "",
        _COOKIE_SECONDS,
        path="/join",
        secure=console.is_secure,
        httponly=True,
        samesite="lax",
    )
    return response


ROUTES = [Route("/join/{room}", join, methods=["GET", "POST"])]
