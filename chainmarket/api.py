"""The Python API."""

import asyncio
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from decimal import Decimal
from pathlib import Path
from typing import Any, Unpack, cast, overload

from broker.address import parse_broker
from chainmarket.research.audit import findings as auditing
from chainmarket.research.audit.findings import Audit
from chainmarket.research.audit.misreports import Lie
from chainmarket.research.experiment import compare as experimenting
from chainmarket.research.experiment.comparison import Comparison, Comparisons
from chainmarket.results.bidders import Payment
from chainmarket.results.cleared import Cleared
from chainmarket.results.many import Results
from chainmarket.results.result import (
    AbortedError,
    Award,
    Check,
    FirmResult,
    GoodResult,
    HalfResult,
    LaneResult,
    MarketResult,
    Result,
)
from chainmarket.running.blocking import run_blocking
from chainmarket.running.central import run_all_centrally
from chainmarket.running.memory import run_all_in_memory
from chainmarket.running.mqtt import run_all_over_mqtt
from chainmarket.running.options import RunOptions
from chainmarket.traces.format import Record, read
from market_node.rules.registry import register_rule
from market_node.rules.rule import Rule
from market_node.rules.shapes.chain import Auction, Trade
from protocol_messages.topics import DEFAULT_NAMESPACE
from scenarios.auctions import only_auction
from scenarios.errors import InputError
from scenarios.load import DataFrame, LoadOptions, Values, load, load_auctions
from scenarios.plan import Overrides
from scenarios.plans import Plans, all_warnings
from scenarios.schema import Market, Scenario

__all__ = [
    "AbortedError",
    "Auction",
    "Audit",
    "Award",
    "Check",
    "Comparison",
    "Comparisons",
    "FirmResult",
    "GoodResult",
    "HalfResult",
    "InputError",
    "LaneResult",
    "Lie",
    "Market",
    "MarketResult",
    "Payment",
    "Result",
    "Results",
    "Rule",
    "Scenario",
    "Trade",
    "arun",
    "audit",
    "experiment",
    "load",
    "read_trace",
    "register_rule",
    "run",
    "simulate",
    "solve",
]

File = str | os.PathLike[str]
Source = Scenario | File | DataFrame
Labelled = Mapping[Any, Scenario]
"""Several auctions, as `load` gives them with `by`."""


class Options(Overrides, LoadOptions, total=False):
    """Those that replace a scenario's keys, and those of `load`."""


class _WithMessages(Options, total=False):
    timeout: float | None
    trace: File | None
    steps: bool


class _OverMqtt(_WithMessages, total=False):
    broker: str | None
    attach: bool
    namespace: str
    ca_file: File | None
    login_file: File | None
    client_cert: File | None
    client_key: File | None


@overload
def solve(
    scenario: Source, *, by: None = None, checks: bool = False, **options: Unpack[Options]
) -> Result: ...
@overload
def solve(scenario: Source, *, by: Values, checks: bool = False, **options: Unpack[Options]) -> Results: ...
@overload
def solve(scenario: Labelled, *, checks: bool = False, **options: Unpack[Options]) -> Results: ...
def solve(
    scenario: Source | Labelled, *, by: Values | None = None, checks: bool = False, **options: Unpack[Options]
) -> Result | Results:
    """The awards that `simulate` gives, from the central solver, which sends no messages.

    With `checks` it proves them, as `--transport central` does. With `by` it clears every auction of a table.
    """
    done = _Collector(scenario, by)
    run_all_centrally(_plans(scenario, by, options), done.take, checks)
    return done.results()


@overload
def simulate(scenario: Source, *, by: None = None, **options: Unpack[_WithMessages]) -> Result: ...
@overload
def simulate(scenario: Source, *, by: Values, **options: Unpack[_WithMessages]) -> Results: ...
@overload
def simulate(scenario: Labelled, **options: Unpack[_WithMessages]) -> Results: ...
def simulate(
    scenario: Source | Labelled,
    *,
    by: Values | None = None,
    timeout: float | None = None,
    trace: File | None = None,
    steps: bool = False,
    **options: Unpack[Options],
) -> Result | Results:
    """Clear a scenario in this process, on the simulated network. `timeout` is in simulated seconds."""
    done = _Collector(scenario, by)
    run_all_in_memory(
        _plans(scenario, by, options), RunOptions(timeout, _path(trace), steps=steps), done.take
    )
    return done.results()


@overload
async def arun(scenario: Source, *, by: None = None, **options: Unpack[_OverMqtt]) -> Result: ...
@overload
async def arun(scenario: Source, *, by: Values, **options: Unpack[_OverMqtt]) -> Results: ...
@overload
async def arun(scenario: Labelled, **options: Unpack[_OverMqtt]) -> Results: ...
async def arun(
    scenario: Source | Labelled,
    *,
    by: Values | None = None,
    broker: str | None = None,
    attach: bool = False,
    namespace: str = DEFAULT_NAMESPACE,
    ca_file: File | None = None,
    login_file: File | None = None,
    client_cert: File | None = None,
    client_key: File | None = None,
    timeout: float | None = None,
    trace: File | None = None,
    steps: bool = False,
    **options: Unpack[Options],
) -> Result | Results:
    """Clear a scenario over MQTT, with a process for each market.

    Without `broker`, a private one is started. With `attach`, the markets already serving `namespace` on
    that broker are used.
    """
    try:
        where = (
            None
            if broker is None
            else parse_broker(broker, namespace, *map(_path, (ca_file, login_file, client_cert, client_key)))
        )
    except ValueError as error:
        raise InputError(str(error)) from None
    plans, done = await asyncio.to_thread(_plans, scenario, by, options), _Collector(scenario, by)
    await run_all_over_mqtt(plans, RunOptions(timeout, _path(trace), steps=steps), done.take, where, attach)
    return done.results()


@overload
def run(scenario: Source, *, by: None = None, **options: Unpack[_OverMqtt]) -> Result: ...
@overload
def run(scenario: Source, *, by: Values, **options: Unpack[_OverMqtt]) -> Results: ...
@overload
def run(scenario: Labelled, **options: Unpack[_OverMqtt]) -> Results: ...
def run(
    scenario: Source | Labelled, *, by: Values | None = None, **options: Unpack[_OverMqtt]
) -> Result | Results:
    """As `arun`, with the same options, but it blocks. It works inside a running event loop too."""
    done: Result | Results = run_blocking(arun(cast(Any, scenario), by=cast(Any, by), **options))
    return done


def audit(scenario: Source, *, bidders: int = auditing.DEFAULT_BIDDERS, **options: Unpack[Options]) -> Audit:
    """Look for a bidder who gains by lying, among the `bidders` of each market nearest its margin.

    With `coin`, bidders know the coin. Without it, they weigh both sides.
    """
    auctions, overrides = _auctions(scenario, None, options)
    unexpecting = only_auction(auctions).model_copy(update={"expect": None})
    return auditing.audit(_plans(unexpecting, None, cast(Options, overrides)).first, bidders)


def experiment(
    scenario: Source,
    *,
    rules: Sequence[str] | None = None,
    alphas: Sequence[Decimal | float | str] | None = None,
    trials: int = 100_000,
    seed: int | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
) -> Comparisons:
    """Compare rules over many draws of a scenario whose bids are distributions. The last row is α*.

    Without a seed, here or in the scenario, it is 0. The work goes to `jobs` cores, by default all, or to
    an executor; the figures are the same either way.
    """
    loaded = _loaded(scenario)
    return experimenting.experiment(
        loaded,
        rules,
        alphas,
        trials,
        (loaded.seed or 0) if seed is None else seed,
        jobs=jobs,
        executor=executor,
    )


def read_trace(trace: File) -> Iterator[dict[str, Any]]:
    """A trace's records, one at a time, as they are in the file. Headers are left out."""
    for line in read(Path(trace), lambda warning: warnings.warn(warning, stacklevel=2)):
        if isinstance(line, Record):
            yield line.model_dump(mode="json")


def _loaded(scenario: Source) -> Scenario:
    return scenario if isinstance(scenario, Scenario) else load(scenario)


def _plans(scenario: Source | Labelled, by: Values | None, options: Options) -> Plans:
    plans = Plans(*_auctions(scenario, by, options))
    for warning in all_warnings(plans):
        warnings.warn(warning, stacklevel=3)
    return plans


def _auctions(scenario: Source | Labelled, by: Values | None, options: Options) -> tuple[Labelled, Overrides]:
    """Read with the options that are about tables. The others are given back."""
    overrides = {key: value for key, value in options.items() if key in Overrides.__annotations__}
    reading = {key: value for key, value in options.items() if key not in overrides}
    if unknown := reading.keys() - LoadOptions.__annotations__.keys():
        raise TypeError(f"{min(unknown)!r} is not an option; use by, {', '.join(Options.__annotations__)}")
    auctions: Mapping[Any, Scenario]
    if not isinstance(scenario, Scenario | Mapping):
        auctions = load_auctions(scenario, by, cast(LoadOptions, reading))
        auctions = {None: only_auction(auctions)} if by is None else auctions
    elif reading or by is not None:
        raise TypeError(f"{min(reading, default='by')!r} says how to read a table, and this is read already")
    else:
        auctions = {None: scenario} if isinstance(scenario, Scenario) else scenario
        if not all(isinstance(each, Scenario) for each in auctions.values()):
            raise TypeError(
                "a mapping holds a Scenario for each auction; for one of keys, use Scenario(**keys)"
            )
    return auctions, cast(Overrides, overrides)


def _path(file: File | None) -> Path | None:
    return None if file is None else Path(file)


class _Collector:
    def __init__(self, scenario: Source | Labelled, by: Values | None) -> None:
        self._are_several = by is not None or isinstance(scenario, Mapping)
        self._done: list[Cleared] = []

    def take(self, cleared: Cleared) -> None:
        if cleared.result.status == "aborted":
            raise AbortedError(cleared.result, Results(self._done) if self._done else None)
        self._done.append(cleared)

    def results(self) -> Result | Results:
        return Results(self._done) if self._are_several else self._done[0].result
