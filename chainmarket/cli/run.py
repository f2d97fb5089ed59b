"""`chainmarket run`."""

from contextlib import closing
from pathlib import Path
from typing import Annotated, Literal

import typer

from chainmarket.cli.common import errors, figures, files, options
from chainmarket.cli.common.connection import Connecting
from chainmarket.cli.common.tables import Tables
from chainmarket.cli.common.terms import Terms
from scenarios.errors import InputError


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
        Literal["mqtt", "memory", "central"],
        typer.Option(help="Processes and a broker, the simulated network, or no messages at all."),
    ] = "mqtt",
    connection: Connecting,
    attach: Annotated[bool, typer.Option("--attach", help="Use the markets standing at --broker.")] = False,
    timeout: Annotated[float | None, typer.Option(metavar="SECONDS", help="Abort after this long.")] = None,
    trace: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Record the messages (.jsonl[.gz]).")
    ] = None,
    redact: options.Redact = False,
    awards: Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Write every bid's award.")] = None,
    prices: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write each market's price in each auction.")
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE.png", help="Draw each market's curves; of several auctions, the prices."),
    ] = None,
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

    from chainmarket.cli.common import clearing
    from chainmarket.cli.common.outputs import Wanted
    from chainmarket.cli.common.plans import warnings_of
    from chainmarket.presentation import terminal
    from chainmarket.running.options import RunOptions
    from scenarios.load import expand
    from scenarios.plans import Plans

    if attach and transport != "mqtt":
        raise InputError("--attach works with --transport mqtt")
    for_messages = {"--trace": trace, "--timeout": timeout, "--steps": steps, "--redact": redact}
    if transport == "central" and (idle := [flag for flag, given in for_messages.items() if given]):
        raise InputError(
            f"{idle[0]} is about messages, and --transport central sends none; use memory or mqtt"
        )
    files.check_writable(trace, awards, prices)
    figures.check_outputs(None, plot)
    overrides["allow_inconsistent"] = allow_inconsistent or None
    sources = [source for given in scenarios or () for source in expand(given)]
    several, wanted = sources != (scenarios or [])[:1], Wanted(awards, prices, plot, trace)
    if several and any(wanted):
        raise InputError("--trace, --awards, --prices and --plot take one scenario at a time")
    where = connection.broker() if connection.url else None
    how = clearing.Transport(
        transport, RunOptions(timeout, trace, redact, steps), where, attach, None if several else launcher
    )

    def plans_of(source: str | None) -> Plans:
        with terminal.progress("reading the bids", quiet=several):
            plans = Plans(tables.auctions(source), overrides)
            wanted.check_against(plans)
            warnings = warnings_of(plans, transport)
        errors.tell(
            plans.first.origin.readings, (f"{source}: {each}" if several else each for each in warnings)
        )
        return plans

    if several:
        raise typer.Exit(clearing.run_suite(sources, plans_of, how, as_json))
    plans = plans_of(sources[0] if sources else None)
    # One auction gets its whole report. Its JSON keeps the form that a table split by --by always has.
    if list(plans) == [None] or (len(plans) == 1 and not as_json):
        raise typer.Exit(clearing.run_one(plans, how, wanted, as_json))
    raise typer.Exit(clearing.run_auctions(sources[0] if sources else "--book", plans, how, wanted, as_json))
