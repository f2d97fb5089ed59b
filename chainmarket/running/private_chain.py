"""The helper process that starts a private chain, and that kills it when its standard input closes.

It is a fresh interpreter that never sees a bid, and it loads the libraries once for all its children.
It reads a `LaunchPlan` as a line of JSON, and writes JSON lines: the port and process ids, then any
early exit.
"""

import gc
import os
import pickle
import socket
import sys
import threading
import time
from dataclasses import replace
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess

from broker import loop
from broker.bundles import uses_bundles
from broker.link import Link, LinkError
from broker.stream import Pace
from chainmarket.garbage import collect_seldom
from chainmarket.running.children import allow_many_files, run_broker, start, take_standard_input, tell
from chainmarket.running.launch_plan import BROKER, LaunchPlan
from chainmarket.running.services import addresses, service
from market_node.rules.registry import register_rule
from market_node.service.memory_store import ForgetfulStore
from market_node.service.round import ServiceState
from protocol_messages.brief import chain_digest, markets_digest
from protocol_messages.layout import layout_of


def main() -> None:
    from_run = take_standard_input()
    if not (line := from_run.readline()):
        return  # the run ended before it needed a chain
    launch = LaunchPlan.model_validate_json(line)
    # Worked out once, for all the children that are forked.
    chain_digest(layout_of(launch.chain, launch.lanes))
    markets_digest(launch.chain)
    # Imports make no garbage. Frozen, they stay in pages that the children's collectors never write to.
    gc.freeze()
    gc.enable()
    collect_seldom()
    allow_many_files()
    broker, children = launch.broker, {}
    if launch.embedded:
        # Bound before the broker starts, so that markets can connect at once and nobody can take the port.
        with socket.create_server(("127.0.0.1", 0), backlog=1024) as listener:
            broker = replace(broker, port=listener.getsockname()[1])
            children[BROKER] = start(BROKER, run_broker, listener)
    for address in addresses(launch.chain):
        children[address] = start(
            address, _run_service, address, launch.model_copy(update={"broker": broker})
        )
    tell({"port": broker.port, "pids": {address: child.pid for address, child in children.items()}})
    threading.Thread(target=_report_exits, args=(children,), daemon=True).start()
    from_run.read()  # returns however the run ends, `kill -9` included
    for child in children.values():
        child.kill()  # the one signal that also ends a frozen process
    for child in children.values():
        child.join()
    os._exit(0)


def _report_exits(children: dict[str, BaseProcess]) -> None:
    ended = wait([child.sentinel for child in children.values()])
    address = next(address for address, child in children.items() if child.sentinel in ended)
    children[address].join(1)
    tell({"exited": address, "status": children[address].exitcode})


def _run_service(address: str, launch: LaunchPlan) -> None:
    if launch.rule is not None:
        sys.path += launch.path
        register_rule(pickle.loads(launch.rule))

    async def serve() -> None:
        pace = Pace.among(len(launch.chain), launch.rounds_in_flight)
        state = ServiceState(
            address, layout_of(launch.chain, launch.lanes), ForgetfulStore(), pace, has_threads=True
        )
        bundles = uses_bundles(launch.embedded, launch.rounds_in_flight)
        await Link(service(state, time.time()), launch.broker, bundles=bundles).run()

    try:
        loop.run(serve())
    except LinkError:
        threading.Event().wait()  # the run has the same login, and reports the refusal itself
