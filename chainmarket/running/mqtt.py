"""A round over MQTT: on a private chain of processes, or on one that is already standing."""

import asyncio
import secrets
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack, aclosing, closing, suppress
from dataclasses import replace
from functools import partial
from typing import Any

from broker.accounts import service_user
from broker.address import Broker
from broker.link import LinkError
from chainmarket.presentation import terminal
from chainmarket.results.assemble import assemble
from chainmarket.results.cleared import Cleared, Take
from chainmarket.results.result import Result
from chainmarket.running.launch_plan import BROKER, OUT_OF_MEMORY, LaunchPlan, launch_plan
from chainmarket.running.launcher import Launcher
from chainmarket.running.options import RunOptions
from chainmarket.running.pipeline import Chain, Flight, Pipeline, rounds_in_flight, start_timeout
from market_node.leader.round import title
from market_node.protocols.choice import procedure_of
from market_node.service.job import Job
from protocol_messages.topics import RUN, is_market, name_of
from scenarios.errors import InputError
from scenarios.plan import Plan


async def run_over_mqtt(plan: Plan, options: RunOptions, broker: Broker | None, attach: bool) -> Result:
    results: list[Result] = []
    await run_all_over_mqtt(
        {None: plan}, options, lambda cleared: results.append(cleared.result), broker, attach
    )
    return results[0]


async def run_all_over_mqtt(
    plans: Mapping[str | None, Plan],
    options: RunOptions,
    take: Take,
    broker: Broker | None = None,
    attach: bool = False,
    launcher: Launcher | None = None,
) -> None:
    """Rounds of one chain, on the same processes, up to the first that aborts.

    `launcher` is one that the caller started early; it is used up here.
    """
    if attach and broker is None:
        raise InputError("--attach needs --broker, to say where the markets are")
    if broker and not attach and broker.username == service_user("operator"):
        raise InputError(
            "the operator's login cannot start markets of its own; add --attach to use the standing ones"
        )
    first = next(iter(plans.values()))
    if attach and broker:
        await _check_releases(plans, options, broker)
    started, run_id = time.time(), f"run-{secrets.token_hex(6)}"
    is_shared, own_broker = broker is not None, Broker("127.0.0.1", 0, is_embedded=True)
    chain = Chain(broker or own_broker, is_shared, rounds_in_flight(plans, options, is_shared))

    def checked(flight: Flight, ended: float) -> Cleared:
        pids = {name_of(address): pid for address, pid in chain.pids.items() if is_market(address)}
        result = assemble(flight.plan, flight.led, "mqtt", ended - flight.started, pids)
        return Cleared(flight.label, flight.plan, result)

    # The last round is checked once the markets have given back their memory.
    last: tuple[Flight, float] | None = None
    with options.recording() as sink, ExitStack() as stack:
        if not attach:
            # A namespace of its own keeps this run apart from any other on a shared broker.
            chain.broker = replace(chain.broker, namespace=run_id)
            launch = launch_plan(first.settings, chain.broker, not is_shared, chain.rounds_in_flight)
            launcher = stack.enter_context(closing(launcher or Launcher()))
            await _launch(launcher, launch, chain, options.timeout or start_timeout(first))
        async with aclosing(Pipeline(first, chain, options, sink).rounds(plans, run_id, started)) as flights:
            ended = 0
            async for flight in flights:
                ended += 1
                if ended == len(plans):
                    last = flight, time.time()
                else:
                    take(await _apart_if_long(flight, partial(checked, flight, time.time())))
    if last:
        take(await _apart_if_long(last[0], partial(checked, *last)))


async def _check_releases(plans: Mapping[str | None, Plan], options: RunOptions, broker: Broker) -> None:
    from chainmarket.running.client import connected_client  # only a standing chain can be old
    from chainmarket.running.releases import check_releases, needs_of
    from chainmarket.running.services import addresses

    first = next(iter(plans.values()))
    known = [first] if options.one_at_a_time else plans.values()  # a play's later bids do not exist yet
    needs = (need for plan in known for need in needs_of(plan.settings, options.steps, plan.books.values()))
    if distinct := list(dict.fromkeys(needs)):
        chain = first.settings.chain
        with suppress(LinkError):  # the round reports a refused login
            async with connected_client(RUN, broker) as client:
                await check_releases(client, chain, addresses(chain), distinct)


async def _apart_if_long(flight: Flight, check: Callable[[], Cleared]) -> Cleared:
    """The checks may solve the round again. Meanwhile the loop must keep the connection, and hear Ctrl-C."""
    if not procedure_of(flight.plan.settings).is_long:
        return check()
    job = Job(check, on_a_thread=True)
    try:
        while not job.future.done():
            await asyncio.sleep(0.01)
            terminal.remark(f"the checks wait for {job.progress}")
        return job.future.result()
    finally:
        job.stop()


async def _launch(launcher: Launcher, launch: LaunchPlan, chain: Chain, timeout: float) -> None:
    loop, heard = asyncio.get_running_loop(), asyncio.Event()

    def take(report: dict[str, Any]) -> None:
        if "pids" in report:
            chain.broker, chain.pids = replace(chain.broker, port=report["port"]), report["pids"]
        else:
            chain.problem = chain.problem or _obituary(report.get("exited"), report.get("status"))
        heard.set()

    def listen(report: dict[str, Any]) -> None:
        with suppress(RuntimeError):  # the loop may close before the pipe does
            loop.call_soon_threadsafe(take, report)

    launcher.launch(launch.model_dump_json(), listen)
    with suppress(TimeoutError):
        async with asyncio.timeout(timeout):
            await heard.wait()
    if not chain.pids:
        chain.problem = "the markets' processes did not start in time"


def _obituary(address: str | None, status: int | None) -> str:
    if address is None:
        return "the process that launched the markets died"
    whose = "the embedded broker" if address == BROKER else title(address)
    return (
        f"memory ran out in the process of {whose}"
        if status == OUT_OF_MEMORY
        else f"the process of {whose} died"
    )
