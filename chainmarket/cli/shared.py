"""What several commands share: exit statuses, options and output files."""

import os
import sys
from collections.abc import Coroutine, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TextIO, TypeVar

import typer

from chainmarket.text import printable
from scenarios.errors import InputError, UnfinishedError

if TYPE_CHECKING:
    from broker.address import Broker

CHECK_FAILED, BAD_INPUT, UNFINISHED = 1, 2, 3


T = TypeVar("T")

Scenario = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A scenario file, a bids table or an example.")
]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write here, not to the terminal.")
]
Protocol = Annotated[
    Literal["symmetric", "pivot"] | None, typer.Option(help="Who holds the auction: all, or one.")
]
Exchange = Annotated[
    Literal["curves", "search"] | None, typer.Option(help="Pass whole curves, or search one price at a time.")
]
Pivot = Annotated[str | None, typer.Option(metavar="MARKET", help="The pivot; by default, the consumers.")]
Rule = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="vcg, trade-reduction, mcafee, alpha-reduction, alpha-payment, k-da, or your own.",
    ),
]
Alpha = Annotated[str | None, typer.Option(metavar="X", help="The chance that the coin says `reduce`.")]
K = Annotated[str | None, typer.Option("--k", metavar="X", help="The weight of the cost in k-da's price.")]
Seed = Annotated[
    int | None, typer.Option(metavar="N", min=0, max=2**63 - 1, help="Makes all that is random repeat.")
]
Coin = Annotated[Literal["reduce", "keep"] | None, typer.Option(help="Fix the coin.")]
Redact = Annotated[bool, typer.Option("--redact", help="Leave bids and bidders' names out of the trace.")]
Steps = Annotated[
    bool, typer.Option("--steps", help="Send curves as steps, which programs for version 1.0 cannot read.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]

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


def broker_at(url: str | None, namespace: str, ca_file: Path | None, login_file: Path | None) -> "Broker":
    from broker.address import parse_broker

    try:
        return parse_broker(url or "mqtt://127.0.0.1", namespace, ca_file, login_file)
    except ValueError as error:
        raise InputError(str(error)) from None


def call(conversation: Coroutine[Any, Any, T]) -> T:
    """Run a client's conversation with a standing chain."""
    from broker import loop
    from broker.link import LinkError
    from chainmarket.standing.caller import NoAnswerError

    try:
        return loop.run(conversation)
    except (LinkError, NoAnswerError) as error:
        raise UnfinishedError(str(error)) from None


def complain(message: str) -> None:
    for line in message.split("\n"):
        print(f"error: {printable(line)}", file=sys.stderr)


def tell(readings: Iterable[str], warnings: Iterable[str]) -> None:
    """How the input was read, on standard error."""
    from chainmarket.terminal import warn

    for reading in readings:
        print(f"read {printable(reading)}", file=sys.stderr)
    for warning in warnings:
        warn(warning)


def check_writable(*paths: Path | None) -> None:
    """Fail before the work is done, not after."""
    for path in filter(None, paths):
        if (
            path.is_dir()
            or not path.parent.is_dir()
            or not os.access(path if path.exists() else path.parent, os.W_OK)
        ):
            raise InputError(f"{path}: cannot write a file there")


@contextmanager
def output(path: Path | None) -> Iterator[TextIO]:
    """A file that replaces the old one only once it is whole; without a path, standard output."""
    if path is None:
        yield sys.stdout
        return
    check_writable(path)
    direct = path.is_symlink() or (path.exists() and not path.is_file())  # such as /dev/stdout
    draft = path if direct else path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with draft.open("w", encoding="utf-8", newline="") as file:
            yield file
        if not direct:
            draft.replace(path)
    finally:
        if not direct:
            draft.unlink(missing_ok=True)
