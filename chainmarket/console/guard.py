"""Who gets in. Every request passes here before any page sees it, and is refused at the first of these tests
that it fails. The files under /static meet only the first.

1. It names one of the console's hosts. Otherwise a hostile site could point its own name at the console's
   address, and the browser would let that site read our pages.
2. Its visitor is within its rate. A bidder is known by the secret in its link, and the operator by a cookie.
   Behind a proxy all strangers have one address, and so one rate. Whoever holds a good link is no stranger.
3. A stranger may only sign in. So a new page is the operator's alone, unless it lies under /bid or /join.
4. A request that changes something comes from one of our own pages. A browser sends our cookie with another
   site's form too, but it then names that site as the `Origin`.
5. Such a request states its length, and is not too large to read.
"""

import time
from typing import NamedTuple
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from broker.allowances import Allowances, Rate
from chainmarket.console import limits
from chainmarket.console.context import Console
from chainmarket.console.rendering import notice

_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self' data:; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",  # links hold secrets
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_LOOPBACK = {"127.0.0.1", "localhost", "::1"}
_MOST_REMEMBERED = 10_000
_NOT_YOURS = {
    "bid": "This link is not, or no longer, a bidder's. If it worked before, the operator has removed you "
    "or started a new class. Ask for a new link.",
    "join": "This room is shut, or has a new link. Ask the operator.",
}
_SIGN_IN = (
    "The operator signs in with the link that the console printed. `chainmarket sign-in` makes a new one."
)


class _Visitor(NamedTuple):
    name: str
    """What its requests are counted under."""
    rate: Rate


class Guard:
    def __init__(self, app: ASGIApp, console: Console) -> None:
        self._app, self._console = app, console
        self._hosts = {*_LOOPBACK, urlsplit(console.url).hostname}
        self._allowances = Allowances(_MOST_REMEMBERED)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        refusal = self._refusal(HTTPConnection(scope))
        await (refusal or self._app)(scope, receive, send_with_headers)

    def _refusal(self, request: HTTPConnection) -> Response | None:
        if _host_name(request.headers.get("host", "")) not in self._hosts:
            return notice(
                421, "The console does not answer to this name. Start it with --public-url to add one."
            )
        section, secret, part, *_ = f"{request.scope['path']}//".removeprefix("/").split(
            "/"
        )  # /bid/SECRET/events
        if section == "static":
            return None
        visitor = self._visitor(request, section, secret, part)
        if not self._allowances.spend(visitor.name, visitor.rate, time.monotonic()):
            return notice(429, "Too many requests. Wait a moment, and try again.", {"Retry-After": "2"})
        if visitor.rate is limits.STRANGER and section != "sign-in":
            return notice(403, _NOT_YOURS.get(section, _SIGN_IN))
        if request.scope["method"] in ("GET", "HEAD"):
            return None
        refusal = self._refusal_of_a_change(request, may_upload=visitor.rate is limits.OPERATOR)
        if visitor.rate is limits.OPERATOR and not refusal:
            self._console.door.confirm(request.cookies[self._console.door.cookie])
        return refusal

    def _visitor(self, request: HTTPConnection, section: str, secret: str, part: str) -> _Visitor:
        console, door = self._console, self._console.door
        address = request.client.host if request.client else ""
        if section == "bid":
            if (bidder := console.people.with_key(secret)) and part == "events":
                return _Visitor(f"pages of {bidder.address}", limits.WATCHING)
            if bidder:
                return _Visitor(bidder.address, limits.BIDDER)
        elif section == "join":
            if bidder := console.people.with_key(request.cookies.get(door.bidder_cookie, "")):
                return _Visitor(bidder.address, limits.BIDDER)
            if console.people.is_open_room(secret):
                return _Visitor(f"joining from {address}", limits.JOINING)
        elif door.admits(request.cookies.get(door.cookie, "")):
            return _Visitor("operator", limits.OPERATOR)
        elif section == "sign-in" and door.honours(secret):
            return _Visitor(f"signing in with {secret}", limits.SIGNING_IN)
        return _Visitor(f"stranger at {address}", limits.STRANGER)

    def _refusal_of_a_change(self, request: HTTPConnection, may_upload: bool) -> Response | None:
        our_origins = f"http://{request.headers['host']}", self._console.url
        if request.headers.get("origin") not in our_origins:
            return notice(403, "This request did not come from one of the console's own pages.")
        length = request.headers.get("content-length", "")
        if "transfer-encoding" in request.headers or not length.isdecimal():
            return notice(411, "A request must state its length.")
        if int(length) > limits.FORM_BYTES + (limits.UPLOAD_BYTES if may_upload else 0):
            return notice(413, f"That is too large. An upload may have {limits.UPLOAD_BYTES:,} bytes.")
        return None


def _host_name(host: str) -> str | None:
    try:
        return "" if "@" in host else urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""
