"""The helper process behind `serve`: the embedded broker and a process for each service, kept running.

It reads an `OwnChain` as a line of JSON and answers with the broker's port. At the next line it starts the
services, so that the console is listening before they say anything. It ends them when its input closes.
"""

import gc
import os
import socket
import sys
import threading
import time
from collections.abc import Callable
from functools import partial
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from pathlib import Path

from broker import loop
from broker.accounts import services
from broker.address import Broker
from chainmarket.running.children import allow_many_files, run_broker, start, take_standard_input, tell
from chainmarket.running.launch_plan import BROKER
from chainmarket.standing.serve import serve
from market_node.service.store import StoreError, UnusableStoreError
from protocol_messages.firms import Firms
from protocol_messages.layout_text import from_text
from protocol_messages.model import Model
from protocol_messages.topics import COORDINATOR, RUN

_PAUSE_BEFORE_RESTART = 1.0


class OwnChain(Model):
    chain: str
    state: Path
    namespace: str
    port: int
    firms: Firms = ()


def main() -> None:
    from_console = take_standard_input()
    if not (line := from_console.readline()):
        return
    own = OwnChain.model_validate_json(line)
    gc.freeze()
    gc.enable()
    allow_many_files()
    try:
        listener = socket.create_server(("127.0.0.1", own.port), backlog=1024)
    except OSError as error:
        tell({"problem": f"the broker cannot listen on port {own.port}: {os.strerror(error.errno or 0)}"})
        return
    broker = Broker("127.0.0.1", listener.getsockname()[1], own.namespace, is_embedded=True)
    starters: dict[str, Callable[[], BaseProcess]] = {BROKER: partial(start, BROKER, run_broker, listener)}
    for slug, address in services(from_text(own.chain).stages).items():
        if address != RUN:
            store = own.state / f"{slug}.sqlite"
            starters[address] = partial(start, address, _run_service, address, own, store, broker)
    children = {BROKER: starters[BROKER]()}
    tell({"port": broker.port})
    if from_console.readline():
        children |= {address: starters[address]() for address in starters if address != BROKER}

    def end_with_console() -> None:
        from_console.read()
        for child in list(children.values()):
            child.kill()  # whatever they have acknowledged is on disk
        os._exit(0)

    threading.Thread(target=end_with_console, daemon=True).start()
    while True:
        ended = wait([child.sentinel for child in children.values()])
        time.sleep(_PAUSE_BEFORE_RESTART)
        for address in [address for address, child in children.items() if child.sentinel in ended]:
            children[address].join()
            tell({"exited": address})
            children[address] = starters[address]()


def _run_service(address: str, own: OwnChain, store: Path, broker: Broker) -> None:
    try:
        loop.run(
            serve(
                address,
                from_text(own.chain),
                store,
                broker,
                None,
                own.firms if address == COORDINATOR else (),
            )
        )
    except (StoreError, UnusableStoreError) as error:
        sys.exit(f"error: {error}")
