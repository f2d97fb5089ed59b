"""What the commands that run a long-lived service share."""

import logging
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from chainmarket.cli.common import files
from chainmarket.cli.common.connection import Connection
from chainmarket.cli.common.groups import Group
from scenarios.errors import InputError, UnfinishedError

if TYPE_CHECKING:
    from protocol_messages.firms import Firm
    from protocol_messages.layout import Layout

log = logging.getLogger("chainmarket.service")

DEFAULT_STATE = Path("chainmarket-state")

Chain = Annotated[
    str,
    typer.Option(
        metavar="A,B,C",
        envvar="CHAINMARKET_CHAIN",
        help="The markets, upstream first. B:D means that B feeds D and not the next one; "
        "B:X*2+Y>Z, that it uses two X and a Y to make Z.",
    ),
]
State = Annotated[
    Path, typer.Option(metavar="FOLDER", envvar="CHAINMARKET_STATE", help="Where stores and logins are kept.")
]
HealthFile = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", envvar="CHAINMARKET_HEALTH_FILE", help="Touched twice a second while serving."
    ),
]
Firms = Annotated[
    str | None,
    typer.Option(
        metavar="NAME=TERMS,…",
        envvar="CHAINMARKET_FIRMS",
        help="Bidders that count as one in all markets. TERMS: any, one-market, all-or-none or capacity:N.",
    ),
]


class ServiceOptions(NamedTuple):
    layout: "Layout"
    state: Path
    health_file: Path | None


def _service_options(
    chain: Chain, state: State = DEFAULT_STATE, health_file: HealthFile = None
) -> ServiceOptions:
    return ServiceOptions(parse_chain(chain), state, health_file)


Serving = Annotated[ServiceOptions, Group(_service_options)]


def parse_chain(chain: str) -> "Layout":
    from protocol_messages.layout_text import from_text

    try:
        return from_text(chain)
    except ValueError as error:
        raise InputError(f"--chain: {error}") from None


def parse_firms(text: str) -> tuple["Firm", ...]:
    from scenarios import firms

    try:
        return firms.for_the_wire(firms.from_text(text))
    except ValueError as error:
        raise InputError(f"--firms: {error}") from None


def run_service(
    address: str, service: ServiceOptions, connection: Connection, firms: str | None = None
) -> None:
    from broker import loop
    from broker.accounts import services
    from broker.link import LinkError
    from chainmarket.standing.address_guard import NamesakeError
    from chainmarket.standing.serve import serve
    from market_node.service.store import StoreError, UnusableStoreError

    name = next(slug for slug, served in services(service.layout.stages).items() if served == address)
    logging.basicConfig(
        format=f"%(asctime)s {name} %(levelname)s %(message)s", level=logging.INFO, force=True
    )
    login_file = connection.login_file
    if login_file and not login_file.exists():
        log.info("waiting for the broker to write %s", login_file)
        while not login_file.exists():
            time.sleep(0.2)
    files.check_writable(service.health_file)
    own_firms = parse_firms(firms) if firms else ()
    store = service.state / f"{name}.sqlite"
    try:
        loop.run(serve(address, service.layout, store, connection.broker(), service.health_file, own_firms))
    except UnusableStoreError as error:
        raise InputError(str(error)) from None
    except (LinkError, NamesakeError, StoreError) as error:
        raise UnfinishedError(str(error)) from None


def check_posix() -> None:
    """Before importing `broker.mosquitto`, which locks files and sends signals."""
    if sys.platform == "win32":
        raise InputError(
            "chainmarket cannot manage Mosquitto and its logins on Windows; use `docker compose up`, "
            "or `chainmarket broker --open` for a broker without logins"
        )
