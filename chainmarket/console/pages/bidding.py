"""A bidder's page, and the way into the room. The secret in the path says whose page it is."""

import asyncio
import hashlib
import secrets
from functools import lru_cache
from typing import Any

from pydantic import ValidationError
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from broker.link import NoAnswerError
from chainmarket.console import limits
from chainmarket.console.changes import PEOPLE, ROUND
from chainmarket.console.context import Console, console_of
from chainmarket.console.people import Bidder, Seat
from chainmarket.console.profit import profit, truthful_profit
from chainmarket.console.rendering import View, go_to, notice, page, stream, typed
from chainmarket.outcome import Outcome
from chainmarket.standing.history import History
from protocol_messages import live
from protocol_messages.amounts import plain
from protocol_messages.causes import first_problem
from scenarios.errors import InputError


def _bidder(request: Request) -> Bidder:
    bidder = console_of(request).people.with_key(request.path_params["key"])
    assert bidder is not None, "the guard lets in nobody else"
    return bidder


def _seat_in_round(console: Console, bidder: Bidder) -> Seat:
    return bidder.seat(console.watch.opened)


async def view(console: Console, bidder: Bidder) -> View:
    round_id, state, seat = console.watch.round_id, console.watch.state, _seat_in_round(console, bidder)
    seen: dict[str, Any] = {
        "bidder": bidder,
        "seat": seat if console.watch.is_under_way else bidder.seat(),
        "played": seat,
        "buys": console.settings.buys,
        "round_id": round_id,
        "state": state,
        "award": None,
        "profit": None,
        "truthful": None,
    }
    if not (round_id and state and state.phase != "opening"):
        return seen
    try:
        award = seen["award"] = await console.watch.award(bidder.address, seat.market, round_id)
    except NoAnswerError:
        return seen | {"is_unsettled": True}
    if award.status == "committed" and seat.truth is not None:
        seen["profit"] = profit(seat.truth, state.settings.buys(seat.market), award.units, award.payment)
        if outcome := await asyncio.shield(_recorded_outcome(console.history, round_id)):
            seen["truthful"] = truthful_profit(outcome, bidder.name, seat)
    return seen | {"is_unsettled": award.status == "pending" and state.phase != "open"}


@lru_cache(maxsize=1)
def _recorded_outcome(history: History, round_id: str) -> asyncio.Task[Outcome | None]:
    """A whole room asks at once, and the trace is read for the first of them."""

    def read() -> Outcome | None:
        entry = history.entry(round_id)
        return history.log(entry).outcome() if entry else None

    return asyncio.create_task(asyncio.to_thread(read))


async def show(request: Request) -> Response:
    return page("bidding", await view(console_of(request), _bidder(request)), receipt=None)


async def events(request: Request) -> Response:
    console, bidder = console_of(request), _bidder(request)
    if console.changes.listeners(bidder.address) >= limits.STREAMS_A_BIDDER:
        return notice(429, "This page is open too many times. Close the other copies.")

    async def while_admitted() -> View | None:
        return await view(console, bidder) if bidder.key else None

    asyncio.get_running_loop().call_later(0.2, console.changes.announce, PEOPLE)  # it is here now
    return stream(console.changes, (ROUND, bidder.address), "bidding", while_admitted)


async def bid(request: Request) -> Response:
    """The page's script asks for the receipt alone. Status 503 tells it to send the same request again."""
    console, bidder = console_of(request), _bidder(request)
    form, seat, status = await typed(request), _seat_in_round(console, bidder), 200
    try:
        if console.watch.round_id is None:
            raise NoAnswerError("the console is still starting")
        if form.get("round") != console.watch.round_id or not bidder.key:
            raise InputError("that round is over")
        wish = _request(form, seat)
        answer = await console.watch.submit(bidder.address, seat.market, console.watch.round_id, wish)
        receipt = {"answer": answer, "steps": wish.steps, "market": seat.market, "round": form["round"]}
    except InputError as error:
        receipt = {"problem": f"Not sent: {error}."}
    except NoAnswerError as error:
        receipt, status = {"problem": f"No receipt yet: {error}. Send it again."}, 503
    if "nonce" not in form:
        return page("bidding", await view(console, bidder), receipt=receipt)
    response = page("receipt", {"receipt": receipt})
    response.status_code = status
    return response


def _request(form: dict[str, str], seat: Seat) -> live.Request:
    # The same form with the same nonce is the same request, which a market applies once.
    fields = sorted({"nonce": secrets.token_hex(8), **form}.items())
    request_id = hashlib.sha256(repr(fields).encode()).hexdigest()[:16]
    if "withdraw" in form:
        return live.Withdraw(id=request_id)
    quantity = plain(seat.quantity) if seat.truth is not None else form.get("quantity") or "1"
    if "," in form.get("price", "") + quantity:
        raise InputError("write a number with a point and no commas, such as 1250.5")
    try:
        return live.Bid.model_validate(
            {"price": form.get("price", ""), "quantity": quantity, "id": request_id}
        )
    except ValidationError as error:
        raise InputError(first_problem(error)) from None


async def join(request: Request) -> Response:
    console = console_of(request)
    cookie = f"{console.door.cookie}-bidder"
    if known := console.people.with_key(request.cookies.get(cookie, "")):
        return go_to(f"/bid/{known.key}")
    if request.method != "POST":
        return page("join", {})
    form = await typed(request)
    try:
        bidder = console.people.join(form.get("name", ""))
    except InputError as error:
        return page("join", {}, problems={"name": str(error)}, typed=form)
    console.changes.announce(PEOPLE)
    response = go_to(f"/bid/{bidder.key}")
    response.set_cookie(cookie, bidder.key or "", 86_400, path="/join", httponly=True, samesite="lax")
    return response


ROUTES = [
    Route("/bid/{key}", show),
    Route("/bid/{key}", bid, methods=["POST"]),
    Route("/bid/{key}/events", events),
    Route("/join/{room}", join, methods=["GET", "POST"]),
]
