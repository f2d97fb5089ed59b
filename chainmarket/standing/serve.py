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
from chainmarket.standing.sole import Sole
from market_node.round import Office
from market_node.store import Store
from protocol_messages.chain import Stages, describe

log = logging.getLogger("chainmarket.service")


async def serve(
    address: str, chain: Stages, store_path: Path, broker: Broker, health_file: Path | None
) -> None:
    with closing(Store(address, store_path)) as store:
        log.info("chain %r, store %s, start number %d", describe(chain), store_path, store.epoch)
        instance = f"pid {os.getpid()} on {socket.gethostname()}"
        sole = Sole(service(Office(address, chain, store), time.time(), instance))
        link = Link(sole, broker)
        running = asyncio.create_task(link.run())
        with suppress(NotImplementedError):  # on Windows, Ctrl-C cancels us instead
            for stop in (signal.SIGTERM, signal.SIGINT):
                asyncio.get_running_loop().add_signal_handler(stop, running.cancel)
        while not running.done():
            if health_file and sole.serving and link.problem is None:
                health_file.touch()
            await asyncio.wait([running], timeout=0.5)
        if not running.cancelled():
            running.result()
        log.info("stopped")
