"""`chainmarket add-bidder`."""

from typing import Annotated

import typer

from chainmarket.cli.common.services import DEFAULT_STATE, State, check_posix
from scenarios.errors import InputError


def add_bidder(
    name: Annotated[str, typer.Argument(help="The bidder's name.")],
    state: State = DEFAULT_STATE,
    reset: Annotated[bool, typer.Option("--reset", help="Give an existing bidder a new password.")] = False,
) -> None:
    """Add a bidder to the broker and print its login, once."""
    check_posix()
    from broker import mosquitto

    try:
        print(mosquitto.add_bidder(state, name, reset))
    except ValueError as error:
        raise InputError(str(error)) from None
