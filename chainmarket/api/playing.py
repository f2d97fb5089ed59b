"""Repeated play: by robots, or by agents that are being trained."""

import warnings
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any, TypedDict, Unpack, overload

from chainmarket.api.arguments import Options, Source, auctions_of
from chainmarket.import_order import ours_first
from chainmarket.research.play import playing
from chainmarket.research.play.casting import Robots
from chainmarket.research.play.compare import DEFAULT_SEEDS, compare, series_of, stages_of
from chainmarket.research.play.comparison import PlayComparisons
from chainmarket.research.play.playing import DEFAULT_ROUNDS, Transport
from chainmarket.research.play.price_range import PriceRange
from chainmarket.research.play.record import Play
from chainmarket.research.play.stage import Stage, warnings_of
from scenarios.auctions import only_auction
from scenarios.errors import InputError


class _OnePlay(Options, total=False):
    robots: Robots
    rounds: int
    bid_range: PriceRange | None
    transport: Transport


class _Workers(TypedDict, total=False):
    jobs: int | None
    executor: Executor | None


class _ManyPlays(_OnePlay, _Workers, total=False):
    pass


@overload
def play(scenario: Source, **options: Unpack[_OnePlay]) -> Play: ...
@overload
def play(
    scenario: Source,
    *,
    rules: Sequence[str] | None = None,
    seeds: int | None = None,
    grow: Sequence[int] | None = None,
    **options: Unpack[_ManyPlays],
) -> PlayComparisons: ...
def play(
    scenario: Source,
    *,
    robots: Robots = "truthful",
    rounds: int = DEFAULT_ROUNDS,
    bid_range: PriceRange | None = None,
    transport: Transport = "central",
    rules: Sequence[str] | None = None,
    seeds: int | None = None,
    grow: Sequence[int] | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    **options: Unpack[Options],
) -> Play | PlayComparisons:
    """Hold many rounds in which robots bid. The scenario's bids are their true costs and values.

    `robots` is a strategy, or a dict of them by market, bidder, `market/bidder` or `*` for all others.
    With `rules`, `seeds` or `grow` it compares many plays, on `jobs` cores or on an executor.
    """
    auctions, overrides = auctions_of(scenario, None, options)
    if rules is None and seeds is None and grow is None:
        if jobs is not None or executor:
            raise InputError("one play runs on one core; `jobs` and `executor` go with `rules` or `seeds`")
        stage = Stage(only_auction(auctions), overrides, bid_range)
        _warn([stage])
        return playing.play(stage, robots, rounds, transport)
    series = series_of(rules, grow, DEFAULT_SEEDS if seeds is None else seeds, rounds, transport)
    stages = stages_of(only_auction(auctions), series, overrides, bid_range)
    _warn(stages[0])
    return compare(stages, robots, series, jobs, executor)


def parallel_env(
    scenario: Source,
    *,
    robots: Robots | None = None,
    rounds: int = DEFAULT_ROUNDS,
    bid_range: PriceRange | None = None,
    **options: Unpack[Options],
) -> Any:
    """A PettingZoo `ParallelEnv`, whose agents are the bidders that `robots` gives no strategy."""
    try:
        with ours_first():
            from chainmarket.research.play.environment import Environment
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f"parallel_env needs {error.name}: install chainmarket[rl]", name=error.name
        ) from None
    auctions, overrides = auctions_of(scenario, None, options)
    stage = Stage(only_auction(auctions), overrides, bid_range)
    _warn([stage])
    return Environment(stage, {} if robots is None else robots, rounds)


def _warn(stages: list[Stage]) -> None:
    for warning in warnings_of(stages):
        warnings.warn(warning, stacklevel=3)
