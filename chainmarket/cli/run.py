"""`chainmarket run`."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from chainmarket.cli.common import figures, files, options
from chainmarket.cli.common.connection import Connecting
from chainmarket.cli.common.tables import Tables
from chainmarket.cli.common.terms import Terms
from scenarios.errors import InputError

if TYPE_CHECKING:
    from scenarios.plan import Plan


def run(
    context: typer.Context,
    scenarios: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="SCENARIO", help="Scenario files, bids tables, examples, or folders of scenarios."
        ),
    ] = None,
    *,
    overrides: Terms,
    allow_inconsistent: options.AllowInconsistent = False,
    transport: Annotated[
        Literal["mqtt", "memory"], typer.Option(help="Processes and a broker, or the simulated network.")
    ] = "mqtt",
    connection: Connecting,
    attach: Annotated[bool, typer.Option("--attach", help="Use the markets standing at --broker.")] = False,
    timeout: Annotated[float | None, typer.Option(metavar="SECONDS", help="Abort after this long.")] = None,
    trace: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Record the messages (.jsonl[.gz]).")
    ] = None,
    redact: options.Redact = False,
    awards: Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Write every bid's award.")] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE.png", help="Draw each market's curves.")] = None,
    steps: options.Steps = False,
    tables: Tables,
    as_json: options.Json = False,
) -> None:
    """Clear a scenario, explain its prices and check them.

    Options that name a scenario key override it. Without --broker, a private broker is started.
    Several scenarios, or a table of several auctions, get a summary.
    """
    from chainmarket.running.launcher import Launcher

    # First of all, so that it starts up while the imports below and the scenario load.
    launcher = context.with_resource(closing(Launcher())) if transport == "mqtt" and not attach else None

    from broker import loop
    from chainmarket.cli.common import summary
    from chainmarket.cli.common.plans import plans_for, tell
    from chainmarket.cli.common.results import present, write_awards_file
    from chainmarket.presentation import terminal
    from chainmarket.running.memory import run_all_in_memory
    from chainmarket.running.mqtt import run_all_over_mqtt
    from chainmarket.running.options import RunOptions
    from scenarios.load import expand

    if attach and transport == "memory":
        raise InputError("--attach works with --transport mqtt")
    files.check_writable(trace, awards)
    figures.check_outputs(None, plot)
    how = RunOptions(timeout, trace, redact, steps)
    where = connection.broker() if connection.url else None
    overrides["allow_inconsistent"] = allow_inconsistent or None
    sources = [source for given in scenarios or () for source in expand(given)]
    several = sources != (scenarios or [])[:1]
    if several and (trace or awards or plot):
        raise InputError("--trace, --awards and --plot take one scenario at a time")

    def clear(source: str | None) -> summary.Cleared:
        with terminal.progress("reading the bids", quiet=several):
            plans = plans_for(tables.auctions(source), overrides)
        _refuse_overwriting([trace, awards], plans)
        if plot and None not in plans:
            raise InputError("--plot draws one auction; pick one with --where TITLE=VALUE")
        tell(plans, source if several else None, transport)
        rounds = list(plans.values())
        bids = sum(len(book) for plan in rounds for book in plan.books.values())
        with terminal.progress(f"clearing {bids:,} bids in {len(rounds[0].books)} markets", quiet=several):
            if transport == "memory":
                results = run_all_in_memory(rounds, how)
            else:
                results = loop.run(
                    run_all_over_mqtt(rounds, how, where, attach, None if several else launcher)
                )
        return dict.fromkeys(plans) | dict(zip(plans, results, strict=False))

    if several:
        raise typer.Exit(summary.run_suite(sources, clear, as_json))
    cleared = clear(sources[0] if sources else None)
    if awards:
        write_awards_file(cleared, awards)
    if result := cleared.get(None):
        if plot and result.status != "aborted":
            result.plot().savefig(plot)
        raise typer.Exit(present(result, as_json))
    raise typer.Exit(summary.present_groups(sources[0] if sources else "--book", cleared, as_json))


def _refuse_overwriting(outputs: list[Path | None], plans: dict[str | None, "Plan"]) -> None:
    for output in filter(None, outputs):
        for file in next(iter(plans.values())).files:
            if output.exists() and output.samefile(file):
                raise InputError(f"{file}: this is the scenario itself, or its table; write to another file")
