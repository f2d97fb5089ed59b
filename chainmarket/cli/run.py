"""`chainmarket run`."""

import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from chainmarket.cli import shared
from scenarios.errors import InputError


def run(
    scenario: Annotated[
        str, typer.Argument(metavar="SCENARIO", help="A scenario file or a bundled example.")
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
    as_json: shared.Json = False,
) -> None:
    """Clear a scenario, explain the prices and check the outcome.

    Options that name a scenario key override it. Without --broker, a private broker is started.
    """
    from broker import loop
    from chainmarket import terminal
    from chainmarket.results.export import write_awards, write_json
    from chainmarket.results.report import report
    from chainmarket.running.memory import run_in_memory
    from chainmarket.running.mqtt import run_over_mqtt
    from chainmarket.running.options import RunOptions
    from scenarios.load import load
    from scenarios.plan import prepare

    if attach and transport == "memory":
        raise InputError("--attach works with --transport mqtt")
    shared.check_writable(trace, awards)
    options = RunOptions(timeout, trace, redact)
    where = shared.broker_at(broker, namespace, ca_file, login_file) if broker else None
    plan = prepare(
        load(scenario),
        protocol=protocol,
        exchange=exchange,
        pivot=pivot,
        rule=rule,
        alpha=alpha,
        k=k,
        seed=seed,
        coin=coin,
        allow_inconsistent=allow_inconsistent or None,
    )
    if plan.network and transport == "mqtt":
        terminal.warn("the scenario's `network` section applies only with --transport memory")
    for warning in plan.warnings:
        terminal.warn(warning)
    if transport == "memory":
        result = run_in_memory(plan, options)
    else:
        result = loop.run(run_over_mqtt(plan, options, where, attach))
    if awards and result.status != "aborted":
        with shared.output(awards) as file:
            write_awards(result, file)
    if as_json:
        write_json(result, sys.stdout)
    if result.status == "aborted":
        raise shared.UnfinishedError(f"the round was aborted, and nothing is awarded: {result.reason}")
    if not as_json:
        terminal.console().print(report(result))
    raise typer.Exit(0 if result.ok else shared.CHECK_FAILED)
