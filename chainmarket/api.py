"""The Python API."""

import asyncio
import os
import warnings
from pathlib import Path
from typing import Unpack

from broker.address import parse_broker
from chainmarket.results.result import Award, Check, MarketResult, Result
from chainmarket.running.blocking import run_blocking
from chainmarket.running.memory import run_in_memory
from chainmarket.running.mqtt import run_over_mqtt
from chainmarket.running.options import RunOptions
from protocol_messages.topics import DEFAULT_NAMESPACE
from scenarios.errors import InputError
from scenarios.load import load
from scenarios.plan import Overrides, Plan, prepare
from scenarios.schema import Market, Scenario

__all__ = [
    "AbortedError",
    "Award",
    "Check",
    "InputError",
    "Market",
    "MarketResult",
    "Result",
    "Scenario",
    "arun",
    "load",
    "run",
    "simulate",
]

File = str | os.PathLike[str]


class AbortedError(RuntimeError):
    """The round could not finish, and nothing was awarded."""

    def __init__(self, result: Result) -> None:
        super().__init__(result.reason)
        self.result = result


def simulate(
    scenario: Scenario | File,
    *,
    timeout: float | None = None,
    trace: File | None = None,
    **overrides: Unpack[Overrides],
) -> Result:
    """Clear a scenario in this process, on the simulated network. `timeout` is in simulated seconds."""
    return _finished(run_in_memory(_plan(scenario, overrides), RunOptions(timeout, _path(trace))))


async def arun(
    scenario: Scenario | File,
    *,
    broker: str | None = None,
    attach: bool = False,
    namespace: str = DEFAULT_NAMESPACE,
    ca_file: File | None = None,
    timeout: float | None = None,
    trace: File | None = None,
    **overrides: Unpack[Overrides],
) -> Result:
    """Clear a scenario over MQTT, with a process for each market.

    Without `broker`, a private one is started. With `attach`, the markets already serving `namespace` on
    that broker are used.
    """
    try:
        where = None if broker is None else parse_broker(broker, namespace, _path(ca_file))
    except ValueError as error:
        raise InputError(str(error)) from None
    plan = await asyncio.to_thread(_plan, scenario, overrides)
    return _finished(await run_over_mqtt(plan, RunOptions(timeout, _path(trace)), where, attach))


def run(
    scenario: Scenario | File,
    *,
    broker: str | None = None,
    attach: bool = False,
    namespace: str = DEFAULT_NAMESPACE,
    ca_file: File | None = None,
    timeout: float | None = None,
    trace: File | None = None,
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
            timeout=timeout,
            trace=trace,
            **overrides,
        )
    )


def _plan(scenario: Scenario | File, overrides: Overrides) -> Plan:
    plan = prepare(scenario if isinstance(scenario, Scenario) else load(scenario), **overrides)
    for warning in plan.warnings:
        warnings.warn(warning, stacklevel=3)
    return plan


def _path(file: File | None) -> Path | None:
    return None if file is None else Path(file)


def _finished(result: Result) -> Result:
    if result.status == "aborted":
        raise AbortedError(result)
    return result
