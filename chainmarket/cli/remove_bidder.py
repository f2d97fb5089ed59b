"""`chainmarket remove-bidder`."""

from pathlib import Path
from typing import Annotated

import typer

from chainmarket.cli.common.connection import Connecting, Connection, call
from chainmarket.cli.common.services import DEFAULT_STATE, State, check_posix
from chainmarket.text import printable
from scenarios.errors import InputError, UnfinishedError


def remove_bidder(
    name: Annotated[str, typer.Argument(help="The bidder's name.")],
    state: State = DEFAULT_STATE,
    *,
    connection: Connecting,
) -> None:
    """Revoke a bidder's login and take back its open bids. It is safe to repeat."""
    from chainmarket.standing.operator import take_back
    from protocol_messages.limits import MAX_NAME_LENGTH

    if not 0 < len(name) <= MAX_NAME_LENGTH:
        raise InputError(f"a bidder's name has from 1 to {MAX_NAME_LENGTH} characters")
    had_login = False
    if (state / "accounts.json").exists():
        had_login, connection = _revoke(name, state, connection)
    elif connection.url is None:
        raise InputError(
            f"{state}: no broker has been started with this --state folder; or name one with --broker"
        )
    if had_login:
        print(printable(f"{name} can no longer log in"))
    try:
        answers = call(take_back(connection.broker(), name))
    except UnfinishedError as error:
        raise UnfinishedError(f"its open bids may still stand, so run this again: {error}") from None
    for market, answer in answers.items():
        print(printable(f"{market}: {answer}"))
    if not had_login and not answers:
        raise InputError(f"there is no login for {name!r} in {state}, and it has no open bid")


def _revoke(name: str, state: Path, connection: Connection) -> tuple[bool, Connection]:
    """Whether there was a login, and the operator's way to the broker that runs from this folder."""
    check_posix()
    from broker import mosquitto

    try:
        had_login = mosquitto.remove_bidder(state, name)
    except ValueError as error:
        raise InputError(str(error)) from None
    url, namespace = mosquitto.own_url(state)
    login = state / "logins" / "operator" / "login"
    return had_login, connection._replace(url=connection.url or url, namespace=namespace, login_file=login)
