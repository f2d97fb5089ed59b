"""`chainmarket experiment`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from chainmarket.cli.common import figures, files, options
from chainmarket.cli.common.random_chains import Costs, Sizes, Values, whole_numbers
from scenarios.errors import InputError

if TYPE_CHECKING:
    from chainmarket.research.experiment.comparison import Comparison
    from scenarios.schema import Scenario

_FIGURES = {5: "25,25", 6: "5,50"}  # sellers, buyers


def experiment(
    scenario: Annotated[
        str | None,
        typer.Argument(metavar="[SCENARIO]", help="A scenario with distributions, in place of options."),
    ] = None,
    figure: Annotated[
        int | None, typer.Option(min=5, max=6, help="Reproduce the paper's Figure 5 or 6.")
    ] = None,
    markets: Annotated[
        str | None, typer.Option(metavar="N[,N…]", help="Lengths of chain to compare. [default: 2]")
    ] = None,
    bids: Sizes = None,
    grow: Annotated[
        str | None,
        typer.Option(metavar="N,N…", help="Sizes of market to compare, in place of --bids."),
    ] = None,
    costs: Costs = None,
    values: Values = None,
    rules: Annotated[
        list[str] | None,
        typer.Option("--rule", metavar="NAME", help="May be repeated. [default: the paper's]"),
    ] = None,
    alphas: Annotated[list[str] | None, typer.Option("--alpha", metavar="X", help="May be repeated.")] = None,
    k: options.K = None,
    trials: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=2,
            help="Draws for each row. [default: 100000; 200 with firms or on a general layout]",
        ),
    ] = None,
    seed: options.Seed = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Cores to use; by default, all.")
    ] = None,
    csv: figures.Csv = None,
    plot: figures.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Compare rules over random markets, and find α*."""
    from chainmarket.presentation import terminal
    from chainmarket.research.experiment.compare import experiment
    from market_node.coin.coin import fresh_seed
    from scenarios.load import load
    from scenarios.plan import override

    if bool(scenario) + bool(figure) + any((markets, bids, grow, costs, values)) > 1:
        raise InputError(
            "give a scenario, or --figure, or the options that describe a chain; not two of these"
        )
    figures.check_outputs(csv, plot)
    if figure:
        bids, alphas = _FIGURES[figure], alphas or ["0.25", "0.5", "0.75"]
        rules = rules or ["vcg", "trade-reduction", "mcafee", "alpha-reduction"]
    chains = [
        override(each, k=k)
        for each in ([load(scenario)] if scenario else _chains(markets, bids, grow, costs, values))
    ]
    files.check_are_no_inputs([csv, plot], chains[0]._origin.files)
    seed = next(each for each in (seed, chains[0].seed, fresh_seed()) if each is not None)
    trials = trials or (200 if chains[0].firms or chains[0].layout.shape == "general" else 100_000)
    with terminal.progress("drawing and clearing", len(chains)) as advance:
        rows = [
            row for chain in chains for row in experiment(chain, rules, alphas, trials, seed, advance, jobs)
        ]
    subject = chains[0].name if scenario else f"{(bids or '25').replace(',', ', ')} bids a market"
    if grow:
        subject = f"{len(chains[0].markets)} markets as they grow"
    if figure:
        subject = "Figure {}: {} sellers and {} buyers".format(figure, *_FIGURES[figure].split(","))
    title = f"{subject}; {trials:,} trials, seed {seed}"
    figures.write(rows, csv, as_json, trials=trials, seed=seed)
    if plot:
        from chainmarket.research.experiment.plot import plot_comparison

        plot_comparison(rows, title, plot)
    if not as_json:
        _print(rows, title, by_size=bool(grow))


def _chains(
    markets: str | None, bids: str | None, grow: str | None, costs: list[str] | None, values: str | None
) -> list["Scenario"]:
    from scenarios.generate import random_chain

    sizes = whole_numbers(bids or "25", "--bids")
    lengths = whole_numbers(markets, "--markets") if markets else [max(len(sizes), 2)]
    if not grow:
        return [random_chain(length, sizes, costs or (), values) for length in lengths]
    if bids:
        raise InputError("--grow sets the bids of every market, so it does not go with --bids")
    if len(lengths) > 1:
        raise InputError("--grow compares sizes in one length of chain; give --markets a single number")
    return [random_chain(lengths[0], [size], costs or (), values) for size in whole_numbers(grow, "--grow")]


def _print(rows: Sequence["Comparison"], title: str, by_size: bool) -> None:
    from chainmarket.presentation import terminal
    from chainmarket.research.experiment.comparison import BY_RULE, BY_SIZE
    from market_node.rules.registry import BUILT_IN

    view = BY_SIZE if by_size else BY_RULE
    headers = [title if title == "rule" else f">{title}" for title in view.titles]
    console = terminal.console()
    console.print(terminal.text(title, "bold"), "")
    console.print(terminal.table(headers, map(view.cells, rows)))
    console.print(f"\n{view.footnote}")
    for rule in dict.fromkeys(row.rule for row in rows):
        if rule in BUILT_IN and not BUILT_IN[rule].truthful:
            console.print(
                f"{rule} is not truthful, so its figures assume an honesty that it does not reward."
            )
