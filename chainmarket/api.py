"""The Python API."""

import asyncio
import os
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from decimal import Decimal
from pathlib import Path
from typing import Any, Unpack

from broker.address import parse_broker
from chainmarket.research.audit import findings as auditing
from chainmarket.research.audit.findings import Audit
from chainmarket.research.audit.misreports import Lie
from chainmarket.research.experiment import compare as experimenting
from chainmarket.research.experiment.comparison import Comparison, Comparisons
from chainmarket.results.bidders import Payment
from chainmarket.results.result import (
    AbortedError,
    Award,
    Check,
    GoodResult,
    LaneResult,
    MarketResult,
    Result,
)
from chainmarket.running.blocking import run_blocking
from chainmarket.running.central import solve_centrally
from chainmarket.running.memory import run_in_memory
from chainmarket.running.mqtt import run_over_mqtt
from chainmarket.running.options import RunOptions
from chainmarket.traces.format import Record, read
from market_node.rules.registry import register_rule
from market_node.rules.rule import Rule
from market_node.rules.shapes.chain import Auction, Trade
from protocol_messages.topics import DEFAULT_NAMESPACE
from scenarios.errors import InputError
from scenarios.load import DataFrame, load
from scenarios.plan import Overrides, Plan, prepare
from scenarios.schema import Market, Scenario

__all__ = [
    "AbortedError",
    "Auction",
    "Audit",
    "Award",
    "Check",
    "Comparison",
    "Comparisons",
    "GoodResult",
    "InputError",
    "LaneResult",
    "Lie",
    "Market",
    "MarketResult",
    "Payment",
    "Result",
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


def solve(scenario: Source, **overrides: Unpack[Overrides]) -> Result:
    """The awards that `simulate` gives, from the central solver. It has no messages, reasons or checks."""
    return _finished(solve_centrally(_plan(scenario, overrides)))


def simulate(
    scenario: Source,
    *,
    timeout: float | None = None,
    trace: File | None = None,
    steps: bool = False,
    **overrides: Unpack[Overrides],
) -> Result:
    """Clear a scenario in this process, on the simulated network. `timeout` is in simulated seconds."""
    return _finished(
        run_in_memory(_plan(scenario, overrides), RunOptions(timeout, _path(trace), steps=steps))
    )


async def arun(
    scenario: Source,
    *,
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
    **overrides: Unpack[Overrides],
) -> Result:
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
    plan = await asyncio.to_thread(_plan, scenario, overrides)
    return _finished(await run_over_mqtt(plan, RunOptions(timeout, _path(trace), steps=steps), where, attach))


def run(
    scenario: Source,
    *,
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
    **overrides: Unpack[Overrides],
) -> Result:
    """As `arun`, but it blocks. It works inside a running event loop too, as in a notebook."""
    return run_blocking(
        arun(
            scenario,
            broker=broker,
            attach=attach,
            namespace=namespace,
            ca_file=ca_file,
            login_file=login_file,
            client_cert=client_cert,
            client_key=client_key,
            timeout=timeout,
            trace=trace,
            steps=steps,
            **overrides,
        )
    )


def audit(
    scenario: Source, *, bidders: int = auditing.DEFAULT_BIDDERS, **overrides: Unpack[Overrides]
) -> Audit:
    """Look for a bidder who gains by lying, among the `bidders` of each market nearest its margin.

    With `coin`, bidders know the coin. Without it, they weigh both sides.
    """
    return auditing.audit(_plan(_loaded(scenario).model_copy(update={"expect": None}), overrides), bidders)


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


def _plan(scenario: Source, overrides: Overrides) -> Plan:
    plan = prepare(_loaded(scenario), **overrides)
    for warning in plan.warnings:
        warnings.warn(warning, stacklevel=3)
    return plan


def _path(file: File | None) -> Path | None:
    return None if file is None else Path(file)


def _finished(result: Result) -> Result:
    if result.status == "aborted":
        raise AbortedError(result)
    return result
