"""A round over MQTT: on a private chain of processes, or on one that is already standing."""

import asyncio
import secrets
import time
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from typing import Any

from broker.address import Broker
from broker.link import Link, LinkError
from chainmarket.results.assemble import assemble
from chainmarket.results.result import Result
from chainmarket.running.launcher import Launcher
from chainmarket.running.options import RunOptions
from chainmarket.running.order import BROKER, Order, order_for
from market_node.leader import LeaderRound, title
from market_node.round import Office
from market_node.runner import Runner
from market_node.store import Store
from protocol_messages.coin import Toss
from protocol_messages.control import Verdict
from protocol_messages.topics import RUN, is_market, name_of
from scenarios.errors import InputError
from scenarios.plan import Plan

_CONNECT_PATIENCE = 5.0
_FAREWELL = 0.3  # for an abort to reach the markets, and the trace

News = asyncio.Queue[dict[str, Any]]


def default_timeout(plan: Plan) -> float:
    return 30 + len(plan.books) / 2 + sum(book.units for book in plan.books.values()) / 25_000


async def run_over_mqtt(
    plan: Plan, options: RunOptions, broker: Broker | None, attach: bool, launcher: Launcher | None = None
) -> Result:
    """`launcher` is one that the caller started early; it is used up here."""
    if attach and broker is None:
        raise InputError("--attach needs --broker, to say where the markets are")
    started, round_id = time.time(), f"run-{secrets.token_hex(6)}"
    timeout = options.timeout or default_timeout(plan)
    toss = Toss(
        settings=plan.settings,
        seed=plan.seed,
        forced=plan.coin,
        lifetime=max(timeout - _FAREWELL, timeout / 2),
    )
    named = options.trace and not options.redact  # markets need no names, so those travel only for a trace
    books = plan.books if named else {name: replace(book, bidders=None) for name, book in plan.books.items()}
    with ExitStack() as stack:
        office = Office(RUN, plan.settings.chain, stack.enter_context(closing(Store(RUN))))
        runner = Runner(office, round_id, toss, books, started)
        led, pids, news = runner.round, {}, News()
        if recorder := stack.enter_context(options.recording("mqtt", started, round_id, plan.settings)):
            stack.callback(lambda: recorder.conclude(led.decided(Verdict), time.time()))
        if broker is None or not attach:
            # A namespace of its own keeps this run apart from any other on a shared broker.
            private = replace(broker or Broker("127.0.0.1", 0), namespace=round_id)
            order = order_for(plan.settings, private, embedded=broker is None)
            launcher = stack.enter_context(closing(launcher or Launcher()))
            launched = await _launch(launcher, order, news, toss.lifetime)
            broker, pids = replace(private, port=launched.get("port", 0)), launched.get("pids", {})
            if not launched:
                led.abort("the markets' processes did not start in time")
        if not led.decided(Verdict):
            link = Link(runner, broker, finished=lambda: led.over, tap=recorder.packet if recorder else None)
            await _supervise(link, led, broker, news, started + timeout)
    if led.misfit:
        raise InputError(f"{plan.settings.name} cannot run on the standing chain: {led.misfit}")
    market_pids = {name_of(address): pid for address, pid in pids.items() if is_market(address)}
    return assemble(plan, led, "mqtt", time.time() - started, market_pids)


async def _launch(launcher: Launcher, order: Order, news: News, timeout: float) -> dict[str, Any]:
    """The port and the process ids; nothing if the chain does not start."""
    loop = asyncio.get_running_loop()

    def listen(report: dict[str, Any]) -> None:
        with suppress(RuntimeError):  # the loop may close before the pipe does
            loop.call_soon_threadsafe(news.put_nowait, report)

    launcher.launch(order.model_dump_json(), listen)
    with suppress(TimeoutError):
        async with asyncio.timeout(timeout):
            return await news.get()
    return {}


async def _supervise(link: Link, led: LeaderRound, broker: Broker, news: News, deadline: float) -> None:
    """Run the link until the round is over, aborting it for what the leader cannot see by itself."""
    connect_by = min(time.time() + _CONNECT_PATIENCE, led.deadline - 0.1)
    running, exited = asyncio.create_task(link.run()), asyncio.create_task(news.get())
    try:
        while not running.done() and time.time() < deadline:
            await asyncio.wait([running], timeout=0.05)
            if exited.done():
                led.abort(_obituary(exited.result().get("exited")))
            elif link.problem and time.time() >= (led.deadline - 0.1 if led.present else connect_by):
                led.abort(f"cannot reach the broker at {broker}: {link.problem}")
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
        for task in (running, exited):
            task.cancel()
        await asyncio.gather(running, exited, return_exceptions=True)


def _obituary(address: str | None) -> str:
    if address is None:
        return "the process that launched the markets died"
    return f"the process of {'the embedded broker' if address == BROKER else title(address)} died"
