"""`chainmarket round open`, `close` and `status`."""

import json
import re
import secrets
import time
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from chainmarket.cli import shared
from scenarios.errors import InputError

if TYPE_CHECKING:
    from protocol_messages.live import RoundState

app = typer.Typer(help="Open, close or look at a live round.", no_args_is_help=True, rich_markup_mode=None)


def checked_id(round_id: str | None) -> str | None:
    if round_id is not None and not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}", round_id):
        raise InputError("a round's id has up to 64 letters, digits, dots, dashes and underscores")
    return round_id


Which = Annotated[
    str | None, typer.Argument(metavar="[ID]", callback=checked_id, help="By default, the latest.")
]


@app.command("open")
def open_round(
    deadline: Annotated[float, typer.Option(metavar="SECONDS", help="Take bids for this long.")] = 300,
    round_id: Annotated[
        str | None, typer.Option("--id", metavar="ID", callback=checked_id, help="By default, from the time.")
    ] = None,
    protocol: shared.Protocol = None,
    exchange: shared.Exchange = None,
    pivot: shared.Pivot = None,
    rule: shared.Rule = None,
    alpha: shared.Alpha = None,
    k: shared.K = None,
    seed: shared.Seed = None,
    coin: shared.Coin = None,
    decimals: Annotated[int, typer.Option(min=0, max=18, help="Decimal places that a bid may have.")] = 6,
    lot: Annotated[str, typer.Option(metavar="X", help="Quantities are multiples of this.")] = "1",
    steps: shared.Steps = False,
    ties: Annotated[
        Literal["earlier", "random"], typer.Option(help="Who wins among equal bids.")
    ] = "earlier",
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="Abort if opening, or clearing, takes longer.")
    ] = 60,
    broker: shared.BrokerUrl = None,
    namespace: shared.Namespace = "main",
    ca_file: shared.CaFile = None,
    login_file: shared.LoginFile = None,
    as_json: shared.Json = False,
) -> None:
    """Open a round and return. It closes by itself at the deadline."""
    from chainmarket.standing import operator
    from scenarios.plan import Overrides

    if not (0 < deadline < 1e9 and 0 < timeout < 1e9):
        raise InputError("--deadline and --timeout are numbers of seconds above 0")
    round_id = round_id or time.strftime("%Y%m%d-%H%M%S-", time.gmtime()) + secrets.token_hex(2)
    terms = Overrides(
        protocol=protocol,
        exchange=exchange,
        pivot=pivot,
        rule=rule,
        alpha=alpha,
        k=k,
        seed=seed,
        coin=coin,
        lot=lot,
    )
    where = shared.broker_at(broker, namespace, ca_file, login_file)
    _show(
        round_id,
        shared.call(operator.open_round(where, round_id, deadline, timeout, decimals, ties, terms, steps)),
        as_json,
    )


@app.command()
def close(
    round_id: Which = None,
    broker: shared.BrokerUrl = None,
    namespace: shared.Namespace = "main",
    ca_file: shared.CaFile = None,
    login_file: shared.LoginFile = None,
    as_json: shared.Json = False,
) -> None:
    """Close a round now and wait for its outcome. It is safe to repeat."""
    from chainmarket.standing.operator import visit_round

    where = shared.broker_at(broker, namespace, ca_file, login_file)
    _show(*shared.call(visit_round(where, round_id, close=True, wait=True)), as_json)


@app.command()
def status(
    round_id: Which = None,
    wait: Annotated[bool, typer.Option("--wait", help="Wait for the outcome.")] = False,
    broker: shared.BrokerUrl = None,
    namespace: shared.Namespace = "main",
    ca_file: shared.CaFile = None,
    login_file: shared.LoginFile = None,
    as_json: shared.Json = False,
) -> None:
    """Show where a round stands."""
    from chainmarket.standing.operator import visit_round

    where = shared.broker_at(broker, namespace, ca_file, login_file)
    _show(*shared.call(visit_round(where, round_id, close=False, wait=wait)), as_json)


def _show(round_id: str, state: "RoundState", as_json: bool) -> None:
    from chainmarket import terminal
    from chainmarket.results.report import live_report

    if as_json:
        print(
            json.dumps(
                {"version": 1, "round": round_id} | state.model_dump(mode="json", exclude={"kind"}), indent=2
            )
        )
    else:
        terminal.console().print(live_report(round_id, state))
    if state.phase == "aborted":
        shared.complain(f"round {round_id} was aborted, and nothing is awarded: {state.reason}")
        raise typer.Exit(shared.CHECK_FAILED if state.summary else shared.UNFINISHED)
