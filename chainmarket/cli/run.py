"""`chainmarket run`."""

import sys
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from chainmarket.cli import shared
from scenarios.errors import InputError

if TYPE_CHECKING:
    from chainmarket.results.result import Result


def run(
    context: typer.Context,
    scenarios: Annotated[
        list[str],
        typer.Argument(
            metavar="SCENARIO", help="Scenario files, bids tables, examples, or folders of scenarios."
        ),
    ],
    protocol: shared.Protocol = None,
    exchange: shared.Exchange = None,
    pivot: shared.Pivot = None,
    rule: shared.Rule = None,
    alpha: shared.Alpha = None,
    k: shared.K = None,
    seed: shared.Seed = None,
    coin: shared.Coin = None,
    allow_inconsistent: Annotated[
        bool, typer.Option("--allow-inconsistent", help="Run a rule under which markets may disagree.")
    ] = False,
    transport: Annotated[
        Literal["mqtt", "memory"], typer.Option(help="Processes and a broker, or the simulated network.")
    ] = "mqtt",
    broker: shared.BrokerUrl = None,
    attach: Annotated[bool, typer.Option("--attach", help="Use the markets standing at --broker.")] = False,
    namespace: shared.Namespace = "main",
    ca_file: shared.CaFile = None,
    login_file: shared.LoginFile = None,
    timeout: Annotated[float | None, typer.Option(metavar="SECONDS", help="Abort after this long.")] = None,
    trace: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Record the messages (.jsonl[.gz]).")
    ] = None,
    redact: shared.Redact = False,
    awards: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write every bidder's award.")
    ] = None,
    chain: shared.TableChain = None,
    decimal_mark: shared.DecimalMark = None,
    encoding: shared.Encoding = None,
    price_column: shared.PriceColumn = None,
    sheet: shared.Sheet = None,
    as_json: shared.Json = False,
) -> None:
    """Clear a scenario, explain its prices and check them.

    Options that name a scenario key override it. Without --broker, a private broker is started.
    Several scenarios get a summary.
    """
    from chainmarket.running.launcher import Launcher

    # First of all, so that it starts up while the imports below and the scenario load.
    launcher = context.with_resource(closing(Launcher())) if transport == "mqtt" and not attach else None

    from broker import loop
    from chainmarket import terminal
    from chainmarket.cli.suite import run_suite
    from chainmarket.running.memory import run_in_memory
    from chainmarket.running.mqtt import run_over_mqtt
    from chainmarket.running.options import RunOptions
    from scenarios.load import expand
    from scenarios.plan import Overrides, prepare

    if attach and transport == "memory":
        raise InputError("--attach works with --transport mqtt")
    shared.check_writable(trace, awards)
    options = RunOptions(timeout, trace, redact)
    where = shared.broker_at(broker, namespace, ca_file, login_file) if broker else None
    load = shared.loader(chain, decimal_mark, encoding, price_column, sheet)
    overrides = Overrides(protocol=protocol, exchange=exchange, pivot=pivot, rule=rule, alpha=alpha, k=k)
    overrides |= Overrides(seed=seed, coin=coin, allow_inconsistent=allow_inconsistent or None)
    sources = [source for given in scenarios for source in expand(given)]
    several = sources != scenarios[:1]

    def clear(source: str) -> "Result":
        with terminal.progress("reading the bids", quiet=several):
            plan = prepare(load(source), **overrides)
        ignored = ["the `network` section applies only with --transport memory"] * bool(
            plan.network and transport == "mqtt"
        )
        for warning in (*plan.warnings, *ignored):
            terminal.warn(f"{source}: {warning}" if several else warning)
        units = sum(book.units for book in plan.books.values())
        with terminal.progress(f"clearing {units:,} bids in {len(plan.books)} markets", quiet=several):
            if transport == "memory":
                return run_in_memory(plan, options)
            return loop.run(run_over_mqtt(plan, options, where, attach, None if several else launcher))

    if several and (trace or awards):
        raise InputError("--trace and --awards take one scenario at a time")
    if any(
        file and file.exists() and Path(sources[0]).exists() and file.samefile(sources[0])
        for file in (trace, awards)
    ):
        raise InputError(f"{sources[0]}: this is the scenario itself; write to another file")
    raise typer.Exit(
        run_suite(sources, clear, as_json) if several else _present(clear(sources[0]), awards, as_json)
    )


def _present(result: "Result", awards: Path | None, as_json: bool) -> int:
    from chainmarket import terminal
    from chainmarket.results.export import write_awards, write_json
    from chainmarket.results.report import report
    from chainmarket.results.result import AbortedError

    if awards and result.status != "aborted":
        with terminal.progress("writing the awards"), shared.output(awards) as file:
            write_awards(result, file)
    if as_json:
        write_json(result, sys.stdout)
    if result.status == "aborted":
        raise AbortedError(result)
    if not as_json:
        terminal.console().print(report(result))
    return 0 if result.ok else shared.CHECK_FAILED
