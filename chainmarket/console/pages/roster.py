"""The operator's list of bidders, and the room."""

from urllib.parse import urlsplit

import segno
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from broker.link import NoAnswerError
from chainmarket.console.changes import PEOPLE
from chainmarket.console.classroom.robots import STRATEGIES
from chainmarket.console.context import Console, console_of
from chainmarket.console.pages import dealing
from chainmarket.console.pages.operator import operator_stream
from chainmarket.console.rendering import View, go_to, page, typed
from chainmarket.standing.operator import take_back
from scenarios.errors import InputError


def view(console: Console) -> View:
    register = console.people.register
    return {
        "settings": console.settings,
        "url": console.url,
        "is_local": urlsplit(console.url).hostname in ("127.0.0.1", "localhost", "::1"),
        "register": register,
        "bidders": [(bidder, console.presence.is_here(bidder)) for bidder in console.people.bidders],
        "robots": console.dealer.robots(),
        "group": console.classes.current,
    }


def _page(console: Console, **more: object) -> Response:
    room = console.people.register.room
    code = room and segno.make(f"{console.url}/join/{room}", micro=False).svg_data_uri(
        scale=10, light="white"
    )
    return page(
        "roster",
        view(console),
        qr_code=code,
        deck=console.dealer.last_dealt,
        sources=dealing.sources(console),
        chosen=dealing.last_choices(console),
        strategies=STRATEGIES,
        **more,
    )


async def show(request: Request) -> Response:
    return _page(console_of(request))


async def events(request: Request) -> Response:
    return await operator_stream(request, (PEOPLE,), "roster", view)


async def change(request: Request) -> Response:
    console, form = console_of(request), await typed(request)
    action = request.path_params["action"]
    try:
        await _apply(console, action, form)
    except InputError as error:
        return _page(console, problems={action: error}, typed=form)
    finally:
        console.changes.announce(PEOPLE)
    return go_to("/bidders")


async def _apply(console: Console, action: str, form: dict[str, str]) -> None:
    people = console.people
    if action == "add":
        if not (names := [line.strip() for line in form.get("names", "").splitlines() if line.strip()]):
            raise InputError("Write a name on each line.")
        people.add(names, form.get("market") or None)
    elif action == "room" and "renew" in form:
        people.renew_room()
    elif action == "room":
        people.set_room(is_open=form.get("open") == "yes")
    elif action == "deal" and form.get("deal") == "yes":
        dealing.deal(console, form)
    elif action == "deal":
        dealing.stop_dealing(console)
    elif action == "remove":
        await _remove(console, form.get("name", ""))


async def _remove(console: Console, name: str) -> None:
    console.changes.announce(console.people.remove(name).address)
    if console.watch.is_under_way:
        try:
            await take_back(console.broker, name)
        except NoAnswerError as error:
            raise InputError(f"{name} is out, but its bid may still stand: {error}.") from None
        console.conductor.dismiss(name)


ROUTES = [
    Route("/bidders", show),
    Route("/bidders/events", events),
    Route("/bidders/{action}", change, methods=["POST"]),
]
