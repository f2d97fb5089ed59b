"""`chainmarket node`."""

from typing import Annotated
from urllib.parse import unquote

import typer

from chainmarket.cli.common.connection import Connecting
from chainmarket.cli.common.services import Serving, run_service
from scenarios.errors import InputError


def node(
    name: Annotated[
        str, typer.Option("--name", metavar="MARKET", envvar="CHAINMARKET_NAME", help="This market.")
    ],
    service: Serving,
    connection: Connecting,
) -> None:
    """Run one market, round after round."""
    from protocol_messages.topics import market_address

    if unquote(name) not in service.layout.markets:
        raise InputError(f"--name {name} is not one of the markets in --chain, {service.layout.describe()}")
    run_service(market_address(unquote(name)), service, connection)
