"""`chainmarket bid`."""

import json
from typing import TYPE_CHECKING, Annotated

import typer

from chainmarket.cli.common import options
from chainmarket.cli.common.connection import Connecting, call
from chainmarket.text import count, printable
from scenarios.errors import InputError

if TYPE_CHECKING:
    from broker.address import Broker
    from protocol_messages.live import Award, Request


def bid(
    market: Annotated[str, typer.Argument(help="The market to bid in.")],
    price: Annotated[
        str | None, typer.Argument(help="Your cost or value. Without it, fetch your award.")
    ] = None,
    quantity: Annotated[
        str | None, typer.Option(metavar="N", help="How much, at that price. [default: 1]")
    ] = None,
    step: Annotated[
        list[str] | None,
        typer.Option(metavar="PRICE:QUANTITY", help="One of several steps; may be repeated."),
    ] = None,
    withdraw: Annotated[bool, typer.Option("--withdraw", help="Take your bid back.")] = False,
    wait: Annotated[bool, typer.Option(help="Wait for the round's outcome.")] = True,
    round_id: Annotated[
        str | None,
        typer.Option("--round", metavar="ID", callback=options.checked_id, help="By default, the latest."),
    ] = None,
    bidder: Annotated[
        str | None, typer.Option("--as", metavar="NAME", help="By default, your login's name.")
    ] = None,
    *,
    connection: Connecting,
    as_json: options.Json = False,
) -> None:
    """Place, replace or withdraw a live bid; await the award."""
    from chainmarket.standing.bidder import check_awarded, name_at

    where = connection.broker()
    bidder = name_at(where, bidder)
    if not bidder:
        raise InputError("log in as a bidder with --login-file, or on a broker without logins give --as NAME")
    request = _request(price, quantity, step or [], withdraw)
    round_id, award = call(_converse(where, bidder, market, round_id, request, wait and not withdraw))
    if as_json:
        print(json.dumps({"version": 1, "round": round_id} | award.model_dump(mode="json", exclude={"kind"})))
    elif award.status in ("pending", "committed"):
        print(printable(f"round {round_id}: {bidder}, {_in_words(award)}"))
    check_awarded(round_id, award)


def _request(price: str | None, quantity: str | None, steps: list[str], withdraw: bool) -> "Request | None":
    from chainmarket.standing.bidder import request_for

    if price is not None and price.startswith("--"):
        raise InputError(f"there is no option {price}")
    if quantity is not None and price is None:
        raise InputError("--quantity goes with a price")
    pairs = [] if price is None else [(price, quantity or "1")]
    pairs += [(step.partition(":")[0], step.partition(":")[2] or "1") for step in steps]
    if withdraw and pairs:
        raise InputError("give a price or --withdraw, not both")
    return request_for(pairs) if pairs or withdraw else None


def _in_words(award: "Award") -> str:
    from protocol_messages.amounts import plain

    if award.bid is None:
        return "you have no bid in this market"
    steps = [f"{plain(step.price)} for {count(step.quantity, 'unit')}" for step in award.bid_steps]
    yours = f"your bid of {' and '.join(steps)}"
    if award.status == "pending":
        return f"{yours} awaits the close"
    why = f" ({award.reason})" if award.reason else ""
    if not award.units:
        return f"{yours} won nothing{why}"
    return f"{yours} won {count(award.units, 'unit')}; the payment is {plain(award.payment)}" + why


async def _converse(
    where: "Broker",
    name: str,
    market: str,
    round_id: str | None,
    request: "Request | None",
    wait: bool,
) -> tuple[str, "Award"]:
    from chainmarket.standing import bidder

    async with bidder.connected_bidder(name, where) as client:
        round_id = round_id or await bidder.announced_round(client, market)
        if request is not None:
            await bidder.place(client, market, round_id, request)
            typer.echo(f"accepted for round {round_id}", err=True)
        return round_id, await bidder.award(client, market, round_id, wait)
