"""Who gets in. Every request passes here first, and all but a few paths are the operator's alone."""

import time
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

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
    "bid": "This link is not, or no longer, a bidder's. Ask the operator for a new one.",
    "join": "This room is shut. Ask the operator for a link.",
}
_SIGN_IN = (
    "The operator signs in with the link that the console printed. `chainmarket sign-in` makes a new one."
)


class Guard:
    def __init__(self, app: ASGIApp, console: Console) -> None:
        self._app, self._console = app, console
        self._hosts = {*_LOOPBACK, urlsplit(console.url).hostname}
        self._allowances: dict[str, tuple[float, float]] = {}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        await (self._refusal(HTTPConnection(scope)) or self._app)(scope, receive, send_with_headers)

    def _refusal(self, request: HTTPConnection) -> Response | None:
        host = request.headers.get("host", "")
        if _host_name(host) not in self._hosts:
            return notice(
                421, "The console does not answer to this name. Start it with --public-url to add one."
            )
        part, secret = [*request.scope["path"].split("/"), "", ""][1:3]
        if part == "static":
            return None
        who, rate = self._visitor(request, part, secret)
        if not self._allows(who, rate):
            return notice(429, "Too many requests. Wait a moment, and try again.", {"Retry-After": "2"})
        if rate is limits.STRANGER and part != "sign-in":
            return notice(403, _NOT_YOURS.get(part, _SIGN_IN))
        if request.scope["method"] in ("GET", "HEAD"):
            return None
        if request.headers.get("origin") not in (f"http://{host}", self._console.url):
            return notice(403, "This request did not come from one of the console's own pages.")
        most = limits.UPLOAD_BYTES + limits.FORM_BYTES if rate is limits.OPERATOR else limits.FORM_BYTES
        length = request.headers.get("content-length", "")
        if "transfer-encoding" in request.headers or not length.isdecimal():
            return notice(411, "A request must state its length.")
        if int(length) > most:
            return notice(413, f"That is too large. An upload may have {limits.UPLOAD_BYTES:,} bytes.")
        return None

    def _visitor(self, request: HTTPConnection, part: str, secret: str) -> tuple[str, limits.Rate]:
        console, address = self._console, request.client.host if request.client else ""
        if part == "bid":
            if bidder := console.people.with_key(secret):
                return bidder.address, limits.BIDDER
        elif part == "join":
            if console.people.is_room(secret):
                return f"joining from {address}", limits.JOINING
        elif console.door.admits(request.cookies.get(console.door.cookie, "")):
            return "operator", limits.OPERATOR
        return f"stranger at {address}", limits.STRANGER

    def _allows(self, who: str, rate: limits.Rate) -> bool:
        now = time.monotonic()
        left, since = self._allowances.pop(who, (rate.burst, now))
        left = min(left + (now - since) * rate.a_second, rate.burst)
        self._allowances[who] = left - (left >= 1), now  # the most recent last
        if len(self._allowances) > _MOST_REMEMBERED:
            del self._allowances[next(iter(self._allowances))]
        return left >= 1


def _host_name(host: str) -> str | None:
    try:
        return "" if "@" in host else urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""
