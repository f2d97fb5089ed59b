"""Signing in and out, and what the operator's pages share."""

from collections.abc import Callable

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from chainmarket.console.context import Console, console_of
from chainmarket.console.rendering import View, go_to, notice, stream
from chainmarket.console.sign_in import SESSION_SECONDS


async def operator_stream(
    request: Request, subjects: tuple[str, ...], template: str, view: Callable[[Console], View]
) -> Response:
    console = console_of(request)

    async def while_signed_in() -> View | None:
        return view(console) if console.door.admits(request.cookies.get(console.door.cookie, "")) else None

    return await stream(request, console.changes, subjects, template, while_signed_in)


async def sign_in(request: Request) -> Response:
    console = console_of(request)
    door = console.door
    if request.method == "GET" and (session := door.redeem(request.path_params["ticket"])):
        response = go_to("/")
        response.set_cookie(
            door.cookie, session, SESSION_SECONDS, httponly=True, samesite="lax", secure=console.is_secure
        )
        return response
    if door.admits(request.cookies.get(door.cookie, "")):
        return go_to("/")
    return notice(403, "This link has been used, or is too old. `chainmarket sign-in` makes a new one.")


async def confirm(_: Request) -> Response:
    """The guard has confirmed the session already, as it does for whatever the operator posts."""
    return Response(status_code=204)


async def sign_out(request: Request) -> Response:
    door = console_of(request).door
    door.sign_out(request.cookies[door.cookie])
    response = notice(200, "You are signed out. `chainmarket sign-in` makes a new link.")
    response.delete_cookie(door.cookie)
    return response


ROUTES = [
    Route("/sign-in/{ticket}", sign_in),
    Route("/signed-in", confirm, methods=["POST"]),
    Route("/sign-out", sign_out, methods=["POST"]),
]
