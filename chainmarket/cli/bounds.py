"""`chainmarket bounds`."""

from typing import Annotated, Literal

import typer

from chainmarket.cli.common import errors, figures, options
from scenarios.errors import UnfinishedError


def bounds(
    markets: Annotated[int, typer.Option(min=2, max=100, help="How many markets.")] = 6,
    shape: Annotated[
        Literal["chain", "recipe", "network", "general"], typer.Option(help="Each has bounds of its own.")
    ] = "chain",
    rule: options.Rule = None,
    max_n: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=1, max=2**23, help="n doubles up to this. [default: 1048576; 1024 for general]"
        ),
    ] = None,
    transport: Annotated[Literal["mqtt", "memory"], typer.Option(help="Where the chains run.")] = "memory",
    seed: Annotated[int, typer.Option(metavar="N", min=0, max=2**32 - 1, help="For the random bids.")] = 0,
    csv: figures.Csv = None,
    plot: figures.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Measure traffic as n grows, against the bounds."""
    from broker import loop
    from chainmarket.presentation import terminal
    from chainmarket.research import bounds as traffic
    from chainmarket.results.result import Result
    from chainmarket.running.memory import run_in_memory
    from chainmarket.running.mqtt import run_over_mqtt
    from chainmarket.running.options import RunOptions
    from chainmarket.text import printable
    from scenarios.plan import Plan

    def run(plan: Plan) -> Result:
        if transport == "memory":
            result = run_in_memory(plan, RunOptions())
        else:
            result = loop.run(run_over_mqtt(plan, RunOptions(), None, attach=False))
        if result.status == "aborted":
            raise UnfinishedError(f"a round was aborted: {result.reason}")
        return result

    figures.check_outputs(csv, plot)
    rule, max_n = rule or "vcg", max_n or (2**10 if shape == "general" else 2**20)
    sizes, pairings, rows = traffic.sizes(max_n), traffic.pairings(shape, rule), []
    with terminal.progress("running chains", len(pairings) * sum(n + 2000 for n in sizes)) as advance:
        for row in traffic.measure(shape, markets, max_n, seed, run, rule):
            rows.append(row)
            advance(row.n + 2000)
    figures.write(rows, csv, as_json)
    if plot:
        traffic.plot(rows, plot)
    if not as_json:
        headers = [f">{protocol} {exchange}" for protocol, exchange in pairings]
        cells = {n: [f"{n:,}"] for n in sizes}
        for row in rows:
            cells[row.n].append(f"{'' if row.ok else 'FAILED '}{row.measured:,} / {row.bound:,}")
        console = terminal.console()
        console.print(
            f"The busiest of {markets} markets ({shape}, {printable(rule)}), measured / bound: "
            "prices for curves, messages for search.\n",
            markup=False,
        )
        console.print(
            terminal.table([">n", *headers, ">central t·n"], [[*cells[n], f"{markets * n:,}"] for n in sizes])
        )
    if broken := [row for row in rows if not row.ok]:
        errors.complain(f"{len(broken)} of {len(rows)} runs broke a bound or failed another check")
        raise typer.Exit(errors.CHECK_FAILED)
