"""Runs one long-lived service until it is told to stop."""

import asyncio
import logging
import os
import signal
import socket
import time
from contextlib import closing, suppress
from pathlib import Path

from broker.address import Broker
from broker.link import Link
from broker.stream import Pace
from chainmarket.running.services import addresses, service
from chainmarket.standing.address_guard import AddressGuard
from market_node.market.service import Market
from market_node.service.round import ServiceState
from market_node.service.store import FileStore
from protocol_messages.firms import Firm
from protocol_messages.layout import Layout
from protocol_messages.topics import COORDINATOR, RUN

log = logging.getLogger("chainmarket.service")


async def serve(
    address: str,
    layout: Layout,
    store_path: Path,
    broker: Broker,
    health_file: Path | None,
    firms: tuple[Firm, ...] = (),
) -> None:
    with closing(FileStore(address, store_path)) as store:
        log.info("chain %r, store %s, start number %d", layout.describe(), store_path, store.epoch)
        instance = f"pid {os.getpid()} on {socket.gethostname()}"
        pace = Pace.among(len(layout.markets))
        state = ServiceState(address, layout, store, pace, has_threads=True, firms=firms)
        served = service(state, time.time(), instance)
        guard = AddressGuard(served)
        link = Link(guard, broker)
        running = asyncio.create_task(link.run())
        with suppress(NotImplementedError):  # on Windows, Ctrl-C cancels us instead
            for stop in (signal.SIGTERM, signal.SIGINT):
                asyncio.get_running_loop().add_signal_handler(stop, running.cancel)
        apart: asyncio.Task[None] | None = None
        while not running.done():
            if isinstance(served, Market):
                apart = _keep_apart(link, layout, apart, served.gate.is_flooded(time.time()))
            if health_file and guard.serving and link.problem is None:
                health_file.touch()
            await asyncio.wait([running], timeout=0.5)
        if not running.cancelled():
            running.result()
        log.info("stopped")


def _keep_apart(
    link: Link, layout: Layout, listening: asyncio.Task[None] | None, is_flooded: bool
) -> asyncio.Task[None] | None:
    """During a flood, the other services are heard on a connection that no bidder can write to."""
    if is_flooded:
        return listening or asyncio.create_task(
            link.listen_apart([*addresses(layout.stages), COORDINATOR, RUN])
        )
    if listening:
        listening.cancel()
    return None
