"""Clearing a scenario, on each transport."""

import asyncio
from collections.abc import Mapping
from typing import Any, Unpack, cast, overload

from chainmarket.api.arguments import (
    File,
    Labelled,
    Options,
    Source,
    broker_at,
    path_of,
    plans_of,
)
from chainmarket.results.cleared import Cleared
from chainmarket.results.many import Results
from chainmarket.results.result import (
    AbortedError,
    Result,
)
from chainmarket.running.blocking import run_blocking
from chainmarket.running.central import run_all_centrally
from chainmarket.running.memory import run_all_in_memory
from chainmarket.running.mqtt import run_all_over_mqtt
from chainmarket.running.options import RunOptions
from protocol_messages.topics import DEFAULT_NAMESPACE
from scenarios.load import Values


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
    run_all_centrally(plans_of(scenario, by, options), done.take, checks)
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
        plans_of(scenario, by, options), RunOptions(timeout, path_of(trace), steps=steps), done.take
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
    files = ca_file, login_file, client_cert, client_key
    where = None if broker is None else broker_at(broker, namespace, *files)
    plans, done = await asyncio.to_thread(plans_of, scenario, by, options), _Collector(scenario, by)
    await run_all_over_mqtt(plans, RunOptions(timeout, path_of(trace), steps=steps), done.take, where, attach)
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
