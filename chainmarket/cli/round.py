"""`chainmarket round open`, `close`, `status`, `list` and `result`."""

import json
import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from chainmarket.cli.common import errors, files, options
from chainmarket.cli.common.connection import Connecting, call
from chainmarket.cli.common.groups import with_groups
from chainmarket.cli.common.headings import WithHeadings
from chainmarket.cli.common.services import DEFAULT_STATE, Firms, State, parse_firms
from chainmarket.cli.common.terms import Terms
from scenarios.errors import UnfinishedError

if TYPE_CHECKING:
    from protocol_messages.live import RoundState

app = typer.Typer(
    help="Open, close or look at a live round, or at past ones.", no_args_is_help=True, rich_markup_mode=None
)


Which = Annotated[
    str | None, typer.Argument(metavar="[ID]", callback=options.checked_id, help="By default, the latest.")
]


@app.command("open", cls=WithHeadings)
@with_groups
def open_round(
    deadline: Annotated[float, typer.Option(metavar="SECONDS", help="Take bids for this long.")] = 300,
    round_id: Annotated[
        str | None,
        typer.Option("--id", metavar="ID", callback=options.checked_id, help="By default, from the time."),
    ] = None,
    *,
    overrides: Terms,
    decimals: Annotated[int, typer.Option(min=0, max=18, help="Decimal places that a bid may have.")] = 6,
    lot: Annotated[
        str | None, typer.Option(metavar="X", help="Quantities are multiples of this. [default: 1]")
    ] = None,
    firms: Firms = None,
    steps: options.Steps = False,
    ties: Annotated[
        Literal["earlier", "random"], typer.Option(help="Who wins among equal bids.")
    ] = "earlier",
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="Abort if opening, or clearing, takes longer.")
    ] = 60,
    connection: Connecting,
    as_json: options.Json = False,
) -> None:
    """Open a round and return. It closes by itself at the deadline."""
    from chainmarket.standing import operator

    round_id = round_id or operator.new_round_id()
    overrides["lot"] = lot
    own_firms = None if firms is None else parse_firms(firms)
    where = connection.broker()
    _show(
        round_id,
        call(
            operator.open_round(
                where, round_id, deadline, timeout, decimals, ties, overrides, steps, own_firms
            )
        ),
        as_json,
    )


@app.command()
@with_groups
def close(
    round_id: Which = None,
    *,
    connection: Connecting,
    as_json: options.Json = False,
) -> None:
    """Close a round now and wait for its outcome. It is safe to repeat."""
    from chainmarket.presentation.terminal import warn
    from chainmarket.standing.operator import visit_round

    where = connection.broker()
    _show(*call(visit_round(where, round_id, close=True, wait=True, warn=warn)), as_json)


@app.command()
@with_groups
def status(
    round_id: Which = None,
    wait: Annotated[bool, typer.Option("--wait", help="Wait for the outcome.")] = False,
    *,
    connection: Connecting,
    as_json: options.Json = False,
) -> None:
    """Show where a round stands."""
    from chainmarket.presentation.terminal import warn
    from chainmarket.standing.operator import visit_round

    where = connection.broker()
    _show(*call(visit_round(where, round_id, close=False, wait=wait, warn=warn)), as_json)


@app.command("list")
@with_groups
def list_rounds(
    context: typer.Context,
    state: State = DEFAULT_STATE,
    *,
    connection: Connecting,
    as_json: options.Json = False,
) -> None:
    """List past and open rounds, from a console's --state or from the chain at --broker."""
    from chainmarket.cli.common.past_rounds import all_rounds, sources_of
    from chainmarket.presentation import terminal
    from chainmarket.standing.history import History
    from chainmarket.standing.recovery import NO_TIME

    found = all_rounds(sources_of(context, state, connection))
    for entry in found:
        if NO_TIME in entry.remarks:
            terminal.warn(f"round {entry.id}: {NO_TIME}")
    entries = [(entry, History(state).figures(entry)) for entry in found]
    if as_json:
        fields = {"id", "opened", "is_live", "phase", "reason", "gaps", "settings"}
        rounds = [
            entry.model_dump(mode="json", include=fields)
            | {"figures": figures and figures.model_dump(mode="json", exclude={"version"})}
            for entry, figures in entries
        ]
        print(json.dumps({"version": 1, "rounds": rounds}, indent=2))
        return
    rows = [
        [
            entry.id,
            time.strftime("%Y-%m-%d %H:%M", time.gmtime(entry.opened)),
            "live" if entry.is_live else entry.settings.name,
            entry.settings.rule,
            entry.phase + ", with gaps" * bool(entry.gaps),
            *(figures.cells(entry.settings.markets) if figures else ["", "", ""]),
        ]
        for entry, figures in entries
    ]
    titles = ["round", "opened (UTC)", "bids", "rule", "state", ">units", "prices", ">revenue"]
    table = terminal.table(titles, rows)
    table.columns[0].no_wrap = True  # an id is there to be copied
    terminal.console().print(table)


@app.command()
@with_groups
def result(
    context: typer.Context,
    round_id: Which = None,
    state: State = DEFAULT_STATE,
    awards: Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Write every bid's award.")] = None,
    *,
    connection: Connecting,
    as_json: options.Json = False,
) -> None:
    """Show a past round as `run` would, from a console's --state or from the chain at --broker."""
    from chainmarket.cli.common.past_rounds import round_in, sources_of
    from chainmarket.cli.common.results import present
    from chainmarket.console.classroom.sheet import notes_on
    from chainmarket.presentation.awards_file import write_awards
    from chainmarket.presentation.terminal import warn
    from chainmarket.standing.history import result_in

    sources = sources_of(context, state, connection)
    entry, read_log = round_in(sources, round_id)
    for gap in entry.gaps:
        warn(f"the recording has gaps: {gap}")
    if entry.phase == "aborted":
        raise UnfinishedError(f"round {entry.id} was aborted, and nothing is awarded: {entry.reason}")
    if not entry.is_decided:
        raise UnfinishedError(f"round {entry.id} is still {entry.phase}")
    if (recorded := result_in(entry, read_log())) is None:
        raise UnfinishedError(
            f"the recording lacks the awards; `chainmarket round status {entry.id}` has the prices"
        )
    if awards and recorded.status != "aborted":
        with files.output(awards) as file:
            write_awards(recorded, file.buffer)
    notes = notes_on(sources.history, entry.id) if sources.history else []
    raise typer.Exit(present(replace(recorded, notes=[*recorded.notes, *notes]), as_json))


def _show(round_id: str, state: "RoundState", as_json: bool) -> None:
    from chainmarket.presentation import terminal
    from chainmarket.presentation.report import live_report

    if as_json:
        print(
            json.dumps(
                {"version": 1, "round": round_id} | state.model_dump(mode="json", exclude={"kind"}), indent=2
            )
        )
    else:
        terminal.console().print(live_report(round_id, state))
    if state.phase == "aborted":
        errors.complain(f"round {round_id} was aborted, and nothing is awarded: {state.reason}")
        raise typer.Exit(errors.CHECK_FAILED if state.summary else errors.UNFINISHED)
    if state.summary and not all(state.summary.checks.values()):
        errors.complain(f"round {round_id} has committed, but its prices fail a proof")
        raise typer.Exit(errors.CHECK_FAILED)
