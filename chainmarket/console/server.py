"""Starting the console, with or without a chain of its own, and stopping it."""

import asyncio
import os
import signal
import socket
import sqlite3
import time
from collections import Counter
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, closing, contextmanager, suppress
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import uvicorn

from broker.address import Broker
from chainmarket.console.app import application
from chainmarket.console.catch_up import CatchUp
from chainmarket.console.changes import ROUND, Changes, at_most
from chainmarket.console.classroom.classes import Classes
from chainmarket.console.classroom.conductor import Conductor
from chainmarket.console.classroom.dealer import Dealer
from chainmarket.console.classroom.deck import deck_of
from chainmarket.console.classroom.series import Series
from chainmarket.console.classroom.sheet_filler import score_decided_rounds
from chainmarket.console.context import Console
from chainmarket.console.people import People
from chainmarket.console.presence import Presence
from chainmarket.console.recording import Recording
from chainmarket.console.scenario_runs.drafts import Drafts
from chainmarket.console.scenario_runs.runner import Runner
from chainmarket.console.sign_in import Door
from chainmarket.console.upgrade import upgrade
from chainmarket.console.watch import Watch
from chainmarket.running.children import allow_many_files
from chainmarket.running.launcher import Launcher
from chainmarket.standing.history import History
from chainmarket.standing.own_chain import OwnChain
from protocol_messages.layout_text import to_text
from protocol_messages.topics import name_of
from scenarios.errors import InputError, UnfinishedError
from scenarios.plan import Plan
from scenarios.schema import Scenario

_START_PATIENCE = 600.0  # a busy machine may need minutes, and a service that fails is reported at once
_MOST_EXITS = 3  # at the start; the services of a console that was just killed may still hold their stores
_AFTER_REPLAY = 3.0


@dataclass(frozen=True)
class Site:
    host: str
    port: int
    public_url: str | None
    state: Path
    health_file: Path | None
    repeats_link: bool
    """Whether to print the link again once a first round is over, so that it ends a shared log."""


class _Helper:
    """The process that keeps our own chain running."""

    def __init__(self, launcher: Launcher, own: OwnChain) -> None:
        self.launcher, self.port, self.problem = launcher, 0, ""
        self.exits: Counter[str] = Counter()
        launcher.launch(own.model_dump_json(), self._take)

    def _take(self, report: dict[str, Any]) -> None:
        if "exited" in report:
            self.exits[report["exited"]] += 1
        elif "port" in report:
            self.port = report["port"]
        else:
            self.problem = self.problem or report.get("problem", "the process that runs the chain died")


async def run(
    scenario: Scenario,
    plan: Plan,
    site: Site,
    chain: Broker | tuple[Launcher, str, int],
    say: Callable[[str], None],
) -> None:
    """`chain` is the broker of a standing one; or a launcher, a namespace and a port for one of our own."""
    allow_many_files()
    async with AsyncExitStack() as stack:
        listener = stack.enter_context(_listen(site))
        stack.enter_context(_only_console(site.state))
        upgrade(site.state, plan.settings.layout)
        people, helper = People(site.state, plan.settings.layout), None
        if isinstance(chain, Broker):
            broker = chain
        else:
            own = OwnChain(
                chain=to_text(plan.settings.layout),
                state=site.state,
                namespace=chain[1],
                port=chain[2],
                firms=plan.settings.firms,
            )
            started = helper = _Helper(chain[0], own)
            await _until(lambda: bool(started.port), "the broker", helper)
            broker = Broker("127.0.0.1", helper.port, own.namespace, is_embedded=True)
        console = _console(scenario, plan, site.state, broker, _url(site, listener), people)
        stack.callback(console.recording.close)
        watch = console.watch
        watching = await stack.enter_async_context(_running(console))
        await _until(lambda: watch.link.problem is None or watching.done(), f"the broker at {broker}", helper)
        if helper:
            helper.launcher.say("start")
            for service in watch.services:
                await _until(partial(watch.is_up, service), name_of(service), helper)
        # Pages that reconnect should find their round as they left it.
        await at_most(5, _until(lambda: watch.knows_round or watching.done(), "the coordinator", helper))
        console.door.open_at(console.url)
        await _serve(console, site, listener, watching, helper, say)


def _console(
    scenario: Scenario, plan: Plan, state: Path, broker: Broker, url: str, people: People
) -> Console:
    history, changes = History(state), Changes()
    recording, presence, classes = Recording(history), Presence(changes), Classes(state, history)
    watch = Watch(broker, plan.settings.layout, recording, changes)
    dealer = Dealer(
        state, people, cache(partial(deck_of, scenario, plan, plan.settings.layout, is_served=True))
    )
    conductor = Conductor(watch, people, presence, dealer, classes, changes)
    return Console(
        settings=plan.settings,
        broker=broker,
        url=url,
        door=Door(state),
        people=people,
        history=history,
        recording=recording,
        watch=watch,
        changes=changes,
        drafts=Drafts(state),
        runner=Runner(broker, plan.settings, history, recording),
        presence=presence,
        dealer=dealer,
        classes=classes,
        conductor=conductor,
        catch_up=CatchUp(broker, recording, watch, changes),
        series=Series(broker, plan.settings, watch, conductor, dealer, classes, changes),
    )


async def _serve(
    console: Console,
    site: Site,
    listener: socket.socket,
    watching: asyncio.Future[Any],
    helper: _Helper | None,
    say: Callable[[str], None],
) -> None:
    config = uvicorn.Config(
        application(console),
        log_level="error",
        access_log=False,  # paths hold secrets
        lifespan="off",
        ws="none",
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=2,
    )
    server = uvicorn.Server(config)
    for stop in (signal.SIGINT, signal.SIGTERM):  # uvicorn raises the signal again when it has stopped
        signal.signal(stop, lambda *_: setattr(server, "should_exit", True))
    serving = asyncio.create_task(server.serve([listener]))
    if not watching.done():
        say(link := console.door.new_link())
    replayed_at, repeats = None, site.repeats_link
    while not (server.should_exit or serving.done() or watching.done() or (helper and helper.problem)):
        if site.health_file and console.watch.link.problem is None:
            site.health_file.touch()
        if repeats and console.watch.verdicts:
            replayed_at = replayed_at or time.time()
            if time.time() > replayed_at + _AFTER_REPLAY:
                say(link)
                repeats = False
        await asyncio.sleep(0.2)
    server.should_exit = True
    console.changes.close()
    await serving
    if watching.done():
        watching.result()
    if helper and helper.problem:
        raise UnfinishedError(helper.problem)


async def _until(condition: Callable[[], bool], whom: str, helper: _Helper | None) -> None:
    give_up_at = time.time() + _START_PATIENCE
    while not condition():
        if helper and helper.problem:
            raise UnfinishedError(helper.problem)
        if helper and (
            failing := [address for address, exits in list(helper.exits.items()) if exits >= _MOST_EXITS]
        ):
            raise UnfinishedError(f"{name_of(failing[0])} cannot start")
        if time.time() > give_up_at:
            raise UnfinishedError(f"no answer from {whom}")
        await asyncio.sleep(0.02)


@asynccontextmanager
async def _running(console: Console) -> AsyncIterator[asyncio.Future[Any]]:
    """The console's work beside its pages. The future is done only if some of that has failed."""
    score = partial(
        score_decided_rounds,
        console.classes,
        console.history,
        console.recording,
        console.catch_up,
        console.changes,
    )
    tasks = [
        asyncio.create_task(console.watch.link.run()),
        asyncio.create_task(console.changes.at_each(ROUND, console.conductor.follow_the_round)),
        asyncio.create_task(console.changes.at_each(ROUND, score)),
        asyncio.create_task(console.changes.at_each(ROUND, console.catch_up.if_due)),
    ]
    watching = asyncio.gather(*tasks)
    try:
        yield watching
    finally:
        console.series.cancel()
        for task in tasks:
            task.cancel()
        await asyncio.gather(watching, *tasks, return_exceptions=True)


def _listen(site: Site) -> socket.socket:
    family = socket.AF_INET6 if ":" in site.host else socket.AF_INET
    try:
        listener = socket.create_server((site.host, site.port), family=family, backlog=2048)
    except OSError as error:
        cause = error.strerror if isinstance(error, socket.gaierror) else os.strerror(error.errno or 0)
        raise InputError(
            f"cannot listen on {site.host}, port {site.port}: {cause}; try another --port"
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _url(site: Site, listener: socket.socket) -> str:
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(site.host, site.host)
    return site.public_url or f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"


@contextmanager
def _only_console(state: Path) -> Iterator[None]:
    """SQLite's lock works on every system, and ends with its process."""
    try:
        state.mkdir(mode=0o700, parents=True, exist_ok=True)
        for part in ("console", "history"):
            with suppress(FileExistsError):
                (state / part).mkdir(mode=0o700)
    except OSError as error:
        raise InputError(f"{state}: cannot keep the state here: {error.strerror}") from None
    with closing(sqlite3.connect(state / "console" / "lock", timeout=1)) as lock:
        try:
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError:
            raise InputError(f"{state}: a console is running from this folder already") from None
        yield
