"""Reaching a broker: the options for it, and a client's conversation over it."""

from collections.abc import Coroutine
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, TypeVar

import typer

from scenarios.errors import InputError, UnfinishedError

if TYPE_CHECKING:
    from broker.address import Broker

from chainmarket.cli.common.groups import Group

T = TypeVar("T")
BrokerUrl = Annotated[
    str | None,
    typer.Option(
        "--broker", metavar="URL", envvar="CHAINMARKET_BROKER", help="mqtt[s]://[user:password@]host[:port]"
    ),
]
Namespace = Annotated[
    str,
    typer.Option(metavar="NAME", envvar="CHAINMARKET_NAMESPACE", help="Keeps chains on one broker apart."),
]
CaFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", envvar="CHAINMARKET_CA_FILE", help="The CA to trust for mqtts://."),
]
LoginFile = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", envvar="CHAINMARKET_LOGIN_FILE", help="A file with one line, user:password."
    ),
]
ClientCert = Annotated[
    Path | None,
    typer.Option(metavar="FILE", envvar="CHAINMARKET_CLIENT_CERT", help="A certificate to show the broker."),
]
ClientKey = Annotated[
    Path | None,
    typer.Option(metavar="FILE", envvar="CHAINMARKET_CLIENT_KEY", help="Its key, if that is a file apart."),
]


class Connection(NamedTuple):
    url: str | None
    namespace: str
    ca_file: Path | None
    login_file: Path | None
    client_cert: Path | None
    client_key: Path | None

    @property
    def is_given(self) -> bool:
        return bool(self.url or self.login_file)

    def broker(self) -> "Broker":
        from broker.address import parse_broker

        try:
            return parse_broker(self.url or "mqtt://127.0.0.1", *self[1:])
        except ValueError as error:
            raise InputError(str(error)) from None


def _connection(
    broker: BrokerUrl = None,
    namespace: Namespace = "main",
    ca_file: CaFile = None,
    login_file: LoginFile = None,
    client_cert: ClientCert = None,
    client_key: ClientKey = None,
) -> Connection:
    return Connection(broker, namespace, ca_file, login_file, client_cert, client_key)


Connecting = Annotated[Connection, Group(_connection)]


def call(conversation: Coroutine[Any, Any, T]) -> T:
    """Run a client's conversation with a standing chain."""
    from broker import loop
    from broker.link import LinkError, NoAnswerError

    try:
        return loop.run(conversation)
    except (LinkError, NoAnswerError) as error:
        raise UnfinishedError(str(error)) from None
