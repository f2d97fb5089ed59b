"""`chainmarket play`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from chainmarket.cli.common import errors, figures, files, options
from chainmarket.cli.common.random_chains import whole_numbers
from chainmarket.cli.common.tables import Tables
from scenarios.errors import InputError

if TYPE_CHECKING:
    from chainmarket.research.play.comparison import PlayComparisons
    from chainmarket.research.play.record import Play
    from scenarios.plan import Overrides


def play(
    scenario: Annotated[
        str | None, typer.Argument(metavar="SCENARIO", help="A scenario file, a bids table or an example.")
    ] = None,
    *,
    robots: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[WHO=]STRATEGY",
            help="truthful, shade:X, zero-intelligence[:LOW:HIGH], zip, roth-erev, no-regret, or your own. "
            "WHO is a market, a bidder or MARKET/BIDDER; without it, all others. May be repeated. "
            "[default: truthful]",
        ),
    ] = None,
    rounds: Annotated[int, typer.Option(metavar="N", min=1, help="Rounds in a play.")] = 100,
    rules: Annotated[
        list[str] | None, typer.Option("--rule", metavar="NAME", help="Repeat it to compare rules.")
    ] = None,
    seeds: Annotated[
        int | None,
        typer.Option(metavar="N", min=2, help="Compare over N seeds, from --seed up. [default: 10]"),
    ] = None,
    grow: Annotated[
        str | None, typer.Option(metavar="N,N…", help="Compare these numbers of bidders in every market.")
    ] = None,
    bid_range: Annotated[
        str | None,
        typer.Option(
            metavar="LOW:HIGH", help="The prices that robots expect. [default: around the true ones]"
        ),
    ] = None,
    protocol: options.Protocol = None,
    exchange: options.Exchange = None,
    pivot: options.Pivot = None,
    alpha: options.Alpha = None,
    k: options.K = None,
    seed: options.Seed = None,
    coin: options.Coin = None,
    allow_inconsistent: options.AllowInconsistent = False,
    transport: Annotated[
        Literal["central", "memory", "mqtt"],
        typer.Option(help="A seed plays the same on each. With messages, every round is proved too."),
    ] = "central",
    jobs: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Cores for a comparison; by default, all.")
    ] = None,
    csv: Annotated[
        Path | None,
        typer.Option(
            "--csv", metavar="FILE", help="Write a row for each round and bidder, or a comparison's."
        ),
    ] = None,
    plot: figures.Plot = None,
    as_json: options.Json = False,
    tables: Tables,
) -> None:
    """Hold many rounds in which robots bid, and learn.

    The scenario's bids are their true costs and values, and a distribution is drawn afresh in each round.
    """
    from chainmarket.presentation import terminal
    from chainmarket.research.play import playing
    from chainmarket.research.play.compare import DEFAULT_SEEDS, compare, series_of, stages_of
    from chainmarket.research.play.stage import Stage, warnings_of

    figures.check_outputs(csv, plot)
    strategies, price_range = _by_whom(robots or []), None if bid_range is None else _low_and_high(bid_range)
    overrides: Overrides = {"protocol": protocol, "exchange": exchange, "pivot": pivot, "alpha": alpha}
    overrides |= {"k": k, "seed": seed, "coin": coin, "allow_inconsistent": allow_inconsistent or None}
    loaded = tables.one_auction(scenario)
    files.check_are_no_inputs([csv, plot], loaded._origin.files)

    if seeds or grow is not None or len(rules or ()) > 1:
        sizes = None if grow is None else whole_numbers(grow, "--grow")
        series = series_of(rules, sizes, seeds or DEFAULT_SEEDS, rounds, transport)
        stages = stages_of(loaded, series, overrides, price_range)
        errors.tell(loaded._origin.readings, warnings_of(stages[0]))
        with terminal.progress("plays", sum(map(len, stages)) * series.seeds, counted=True) as advance:
            compared = compare(stages, strategies, series, jobs, progress=advance)
        _show_comparison(compared, csv, plot, as_json)
        return
    if jobs:
        raise InputError("one play runs on one core; --jobs goes with several rules, --seeds or --grow")
    stage = Stage(loaded, overrides | {"rule": rules[0] if rules else None}, price_range)
    errors.tell(loaded._origin.readings, warnings_of([stage]))
    with terminal.progress("rounds", rounds, counted=True) as advance:
        played = playing.play(stage, strategies, rounds, transport, advance)
    _show_play(played, csv, plot, as_json)


def _by_whom(given: list[str]) -> dict[str, str]:
    from chainmarket.research.play.casting import EVERYONE

    strategies: dict[str, str] = {}
    for text in given:
        who, equals, strategy = text.rpartition("=")
        if strategies.setdefault(who if equals else EVERYONE, strategy) != strategy:
            raise InputError(
                f"--robots gives two strategies to {repr(who) if equals else 'everyone'}; "
                "write MARKET=STRATEGY or BIDDER=STRATEGY to tell them apart"
            )
    return strategies


def _low_and_high(text: str) -> tuple[float, float]:
    try:
        low, high = map(float, text.split(":"))
    except ValueError:
        raise InputError(f"--bid-range {text}: write LOW:HIGH, such as 0:20") from None
    return low, high


def _show_play(played: "Play", csv: Path | None, plot: Path | None, as_json: bool) -> None:
    from chainmarket.presentation import terminal
    from chainmarket.research.play.report import play_report

    if csv:
        figures.write_csv(csv, played._columns(), played._rows())
    if plot:
        played.plot().savefig(plot)
    if as_json:
        print(json.dumps(played.to_dict(), indent=2))
    else:
        terminal.console().print(play_report(played))
    if not played.ok:
        errors.complain(played._failure())
        raise typer.Exit(errors.CHECK_FAILED)


def _show_comparison(compared: "PlayComparisons", csv: Path | None, plot: Path | None, as_json: bool) -> None:
    from chainmarket.presentation import terminal
    from chainmarket.research.play.report import comparison_report

    figures.write(compared, csv, as_json, **compared._about)
    if plot:
        compared.plot().savefig(plot)
    if not as_json:
        terminal.console().print(comparison_report(compared))
