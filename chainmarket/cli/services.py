"""`chainmarket node`, `coin`, `coordinator`, `broker` and `add-bidder`."""

import logging
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated
from urllib.parse import unquote

import typer

from chainmarket.cli import shared
from scenarios.errors import InputError, UnfinishedError

if TYPE_CHECKING:
    from protocol_messages.chain import Stages

log = logging.getLogger("chainmarket.service")

_STATE = Path("chainmarket-state")

Chain = Annotated[
    str,
    typer.Option(
        metavar="A,B,C",
        envvar="CHAINMARKET_CHAIN",
        help="The markets, upstream first. B:D means that B feeds D and not the next one.",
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


def node(
    name: Annotated[
        str, typer.Option("--name", metavar="MARKET", envvar="CHAINMARKET_NAME", help="This market.")
    ],
    chain: Chain,
    broker: shared.BrokerUrl = None,
    namespace: shared.Namespace = "main",
    ca_file: shared.CaFile = None,
    login_file: shared.LoginFile = None,
    state: State = _STATE,
    health_file: HealthFile = None,
) -> None:
    """Run one market, round after round."""
    from protocol_messages.topics import market_address

    if unquote(name) not in [stage.name for stage in _stages(chain)]:
        raise InputError(f"--name {name} is not one of the markets in --chain {chain}")
    _serve(market_address(unquote(name)), chain, (broker, namespace, ca_file, login_file), state, health_file)


def _plain_service(address: str, summary: str) -> Callable[..., None]:
    def command(
        chain: Chain,
        broker: shared.BrokerUrl = None,
        namespace: shared.Namespace = "main",
        ca_file: shared.CaFile = None,
        login_file: shared.LoginFile = None,
        state: State = _STATE,
        health_file: HealthFile = None,
    ) -> None:
        _serve(address, chain, (broker, namespace, ca_file, login_file), state, health_file)

    command.__name__, command.__doc__ = address.lstrip("@"), summary
    return command


coin = _plain_service("@coin", "Run the public-coin service.")
coordinator = _plain_service("@coordinator", "Run the service that leads live rounds.")


def _stages(chain: str) -> "Stages":
    from protocol_messages.chain import from_text

    try:
        return from_text(chain)
    except ValueError as error:
        raise InputError(f"--chain: {error}") from None


def _serve(
    address: str,
    chain: str,
    connection: tuple[str | None, str, Path | None, Path | None],
    state: Path,
    health_file: Path | None,
) -> None:
    from broker import loop
    from broker.accounts import services
    from broker.link import LinkError
    from chainmarket.standing.serve import serve
    from chainmarket.standing.sole import NamesakeError
    from market_node.store import StoreError

    stages = _stages(chain)
    name = next(slug for slug, served in services(stages).items() if served == address)
    logging.basicConfig(
        format=f"%(asctime)s {name} %(levelname)s %(message)s", level=logging.INFO, force=True
    )
    if (login_file := connection[-1]) and not login_file.exists():
        log.info("waiting for the broker to write %s", login_file)
        while not login_file.exists():
            time.sleep(0.2)
    shared.check_writable(health_file)
    try:
        loop.run(serve(address, stages, state / f"{name}.sqlite", shared.broker_at(*connection), health_file))
    except StoreError as error:
        raise InputError(str(error)) from None
    except (LinkError, NamesakeError) as error:
        raise UnfinishedError(str(error)) from None


def broker(
    chain: Annotated[
        str | None,
        typer.Option(metavar="A,B,C", envvar="CHAINMARKET_CHAIN", help="The markets to make logins for."),
    ] = None,
    namespace: shared.Namespace = "main",
    state: State = _STATE,
    host: Annotated[
        str, typer.Option(envvar="CHAINMARKET_LISTEN_HOST", help="Where to listen.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=1, max=65535, envvar="CHAINMARKET_LISTEN_PORT")] = 1883,
    cert_file: Annotated[
        Path | None,
        typer.Option(exists=True, envvar="CHAINMARKET_CERT_FILE", help="Serve mqtts:// with this."),
    ] = None,
    key_file: Annotated[
        Path | None, typer.Option(exists=True, envvar="CHAINMARKET_KEY_FILE", help="The certificate's key.")
    ] = None,
    no_logins: Annotated[
        bool, typer.Option("--open", help="Run the embedded broker instead: no logins, loopback only.")
    ] = False,
) -> None:
    """Run Mosquitto with logins and access rules for a chain."""
    if no_logins:
        if host != "127.0.0.1" or cert_file:
            raise InputError("--open has no logins and no TLS, so it listens on 127.0.0.1 only")
        _run_open_broker(port)
        return
    from broker import mosquitto

    if chain is None:
        raise InputError("name the markets with --chain a,b,c, or use --open for a broker without logins")
    if (cert_file is None) != (key_file is None):
        raise InputError("--cert-file and --key-file go together")
    try:
        tls = (cert_file, key_file) if cert_file and key_file else None
        mosquitto.run(state, namespace, _stages(chain), host, port, tls)
    except ValueError as error:
        raise InputError(str(error)) from None


def _run_open_broker(port: int) -> None:
    import socket
    from contextlib import suppress

    from broker import embedded, loop

    with socket.create_server(("127.0.0.1", port)) as listener, suppress(KeyboardInterrupt):
        typer.echo(f"listening on mqtt://127.0.0.1:{port}, without logins", err=True)
        loop.run(embedded.serve(listener))


def add_bidder(
    name: Annotated[str, typer.Argument(help="The bidder's name.")],
    state: State = _STATE,
    reset: Annotated[bool, typer.Option("--reset", help="Give an existing bidder a new password.")] = False,
) -> None:
    """Add a bidder to the broker and print its login, once."""
    from broker import mosquitto

    try:
        print(mosquitto.add_bidder(state, name, reset))
    except ValueError as error:
        raise InputError(str(error)) from None
