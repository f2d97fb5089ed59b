"""A round over MQTT: on a private chain of processes, or on one that is already standing."""

import asyncio
import math
import secrets
import time
from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field, replace
from typing import Any

from broker.accounts import service_user
from broker.address import Broker
from broker.link import Link, LinkError
from broker.stream import Pace
from broker.subscription import Subscription
from chainmarket.results.assemble import assemble
from chainmarket.results.result import Result
from chainmarket.running.launch_plan import BROKER, OUT_OF_MEMORY, LaunchPlan, launch_plan
from chainmarket.running.launcher import Launcher
from chainmarket.running.options import RunOptions
from chainmarket.traces.format import Sink
from chainmarket.traces.recorder import Recorder
from market_node.leader.round import LeaderRound, title
from market_node.leader.scenario import ScenarioLeader
from market_node.service.memory_store import MemoryStore
from market_node.service.round import ServiceState
from protocol_messages.coin import Toss
from protocol_messages.control import Verdict
from protocol_messages.forms import STEPS_ABOVE, Audience
from protocol_messages.topics import RUN, is_market, name_of
from scenarios.errors import InputError
from scenarios.plan import Plan

_CONNECT_PATIENCE = 5.0
_FAREWELL = 0.3  # for an abort to reach the markets, and the trace


@dataclass
class _Chain:
    """Where the markets are. `problem` is why a private chain can clear no round."""

    broker: Broker
    is_shared: bool
    pids: dict[str, int] = field(default_factory=dict)
    problem: str | None = None


def _start_timeout(plan: Plan) -> float:
    return 30 + len(plan.books) / 2


def default_timeout(plan: Plan, audience: Audience, is_shared: bool) -> float:
    """It allows for the prices that may cross the broker; to somebody else's, over a link of 20 kB/s."""
    prices = sum(max(len(book), min(book.lots, STEPS_ABOVE[audience])) for book in plan.books.values())
    return _start_timeout(plan) + prices / (1_000 if is_shared else 25_000)


async def run_over_mqtt(plan: Plan, options: RunOptions, broker: Broker | None, attach: bool) -> Result:
    return (await run_all_over_mqtt([plan], options, broker, attach))[0]


async def run_all_over_mqtt(
    plans: Sequence[Plan],
    options: RunOptions,
    broker: Broker | None,
    attach: bool,
    launcher: Launcher | None = None,
) -> list[Result]:
    """Rounds of one chain, in turn on the same processes, up to the first that aborts.

    `launcher` is one that the caller started early; it is used up here.
    """
    if attach and broker is None:
        raise InputError("--attach needs --broker, to say where the markets are")
    if broker and not attach and broker.username == service_user("operator"):
        raise InputError(
            "the operator's login cannot start markets of its own; add --attach to use the standing ones"
        )
    started, run_id, rounds = time.time(), f"run-{secrets.token_hex(6)}", []
    chain = _Chain(broker or Broker("127.0.0.1", 0, is_embedded=True), is_shared=broker is not None)
    with options.recording() as sink, ExitStack() as stack:
        if not attach:
            # A namespace of its own keeps this run apart from any other on a shared broker.
            chain.broker = replace(chain.broker, namespace=run_id)
            launch = launch_plan(plans[0].settings, chain.broker, embedded=broker is None)
            launcher = stack.enter_context(closing(launcher or Launcher()))
            await _launch(launcher, launch, chain, options.timeout or _start_timeout(plans[0]))
        for number, plan in enumerate(plans, 1):
            round_id = f"{run_id}-{number}" if len(plans) > 1 else run_id
            led = await _lead(plan, round_id, chain, options, sink, started)
            rounds.append((plan, led, time.time() - started))
            started = time.time()
            if not led.all_voted:
                break
    pids = {name_of(address): pid for address, pid in chain.pids.items() if is_market(address)}
    return [assemble(plan, led, "mqtt", seconds, pids) for plan, led, seconds in rounds]


async def _launch(launcher: Launcher, launch: LaunchPlan, chain: _Chain, timeout: float) -> None:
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


async def _lead(
    plan: Plan, round_id: str, chain: _Chain, options: RunOptions, sink: Sink | None, started: float
) -> LeaderRound:
    audience = options.audience(plan.settings, chain.is_shared)
    timeout = options.timeout or default_timeout(plan, audience, chain.is_shared)
    lifetime = max(timeout - _FAREWELL, timeout / 2)
    toss = Toss(settings=plan.settings, seed=plan.seed, forced=plan.coin, lifetime=lifetime)
    named = options.trace and not options.redact  # markets need no names, so those travel only for a trace
    books = plan.books if named else {name: replace(book, bidders=None) for name, book in plan.books.items()}
    recorder = Recorder(sink, "mqtt", started, (round_id, plan.settings)) if sink else None
    with closing(MemoryStore()) as store:
        leader = ScenarioLeader(
            ServiceState(RUN, plan.settings.layout, store, Pace.among(len(books))),
            round_id,
            toss,
            books,
            audience,
            started,
        )
        led = leader.round
        led.roll_call_by = started + (options.timeout or _start_timeout(plan))
        tapped = Subscription(chain.broker.namespace, None, known=led.markets)
        try:
            if chain.problem:
                led.abort(chain.problem)
            else:
                link = Link(
                    leader,
                    chain.broker,
                    finished=lambda: led.over,
                    tap=recorder.packet if recorder else None,
                    tapped=tapped,
                )
                await _supervise(link, led, chain, started + timeout)
        finally:
            if recorder:
                recorder.conclude(led.decided(Verdict), time.time())
    if led.misfit:
        raise InputError(f"{plan.settings.name} cannot run on the standing chain: {led.misfit}")
    return led


async def _supervise(link: Link, led: LeaderRound, chain: _Chain, deadline: float) -> None:
    """Run the link until the round is over, aborting it for what the leader cannot see by itself."""
    # Our own broker is there or is reported dead, but it may take long to start among many new processes.
    connect_by = min(time.time() + (_CONNECT_PATIENCE if chain.is_shared else math.inf), led.deadline - 0.1)
    running = asyncio.create_task(link.run())
    try:
        while not running.done() and time.time() < deadline:
            await asyncio.wait([running], timeout=0.05)
            if chain.problem:
                led.abort(chain.problem)
            elif link.problem and time.time() >= (led.deadline - 0.1 if led.present else connect_by):
                led.abort(f"cannot reach the broker at {chain.broker}: {link.problem}")
            if (verdict := led.decided(Verdict)) and not verdict.committed:
                break
        if running.done():
            running.result()
    except LinkError as error:
        led.abort(str(error))
    except asyncio.CancelledError:
        led.abort("the run was interrupted")
        raise
    finally:
        led.abort("timed out")
        link.wake()
        await asyncio.wait([running], timeout=_FAREWELL)
        running.cancel()
        await asyncio.gather(running, return_exceptions=True)


def _obituary(address: str | None, status: int | None) -> str:
    if address is None:
        return "the process that launched the markets died"
    whose = "the embedded broker" if address == BROKER else title(address)
    return (
        f"memory ran out in the process of {whose}"
        if status == OUT_OF_MEMORY
        else f"the process of {whose} died"
    )
