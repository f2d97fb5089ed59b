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
from chainmarket.running.services import service
from chainmarket.standing.address_guard import AddressGuard
from market_node.service.round import ServiceState
from market_node.service.store import Store
from protocol_messages.layout import Layout

log = logging.getLogger("chainmarket.service")


async def serve(
    address: str, layout: Layout, store_path: Path, broker: Broker, health_file: Path | None
) -> None:
    with closing(Store(address, store_path)) as store:
        log.info("chain %r, store %s, start number %d", layout.describe(), store_path, store.epoch)
        instance = f"pid {os.getpid()} on {socket.gethostname()}"
        guard = AddressGuard(service(ServiceState(address, layout, store), time.time(), instance))
        link = Link(guard, broker)
        running = asyncio.create_task(link.run())
        with suppress(NotImplementedError):  # on Windows, Ctrl-C cancels us instead
            for stop in (signal.SIGTERM, signal.SIGINT):
                asyncio.get_running_loop().add_signal_handler(stop, running.cancel)
        while not running.done():
            if health_file and guard.serving and link.problem is None:
                health_file.touch()
            await asyncio.wait([running], timeout=0.5)
        if not running.cancelled():
            running.result()
        log.info("stopped")
