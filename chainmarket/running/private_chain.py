"""The helper process that starts a private chain, and that kills it when its standard input closes.

It is a fresh interpreter that never sees a bid, and it loads the libraries once for all its children.
It reads a `LaunchPlan` as a line of JSON, and writes JSON lines: the port and process ids, then any
early exit.
"""

import gc
import json
import multiprocessing
import os
import pickle
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any, BinaryIO

from broker import embedded, loop
from broker.link import Link, LinkError
from chainmarket.running.launch_plan import BROKER, OUT_OF_MEMORY, LaunchPlan
from chainmarket.running.services import addresses, service
from market_node.rules.registry import register_rule
from market_node.service.memory_store import MemoryStore
from market_node.service.round import ServiceState
from protocol_messages.layout import layout_of
from protocol_messages.limits import MAX_MARKETS


def main() -> None:
    from_run = _take_standard_input()
    if not (line := from_run.readline()):
        return  # the run ended before it needed a chain
    launch = LaunchPlan.model_validate_json(line)
    # Imports make no garbage. Frozen, they stay in pages that the children's collectors never write to.
    gc.freeze()
    gc.enable()
    _allow_many_files()
    broker, children = launch.broker, {}
    if launch.embedded:
        # Bound before the broker starts, so that markets can connect at once and nobody can take the port.
        with socket.create_server(("127.0.0.1", 0), backlog=1024) as listener:
            broker = replace(broker, port=listener.getsockname()[1])
            children[BROKER] = _start(BROKER, _run_broker, listener)
    for address in addresses(launch.chain):
        children[address] = _start(
            address, _run_service, address, launch.model_copy(update={"broker": broker})
        )
    _tell({"port": broker.port, "pids": {address: child.pid for address, child in children.items()}})
    threading.Thread(target=_report_exits, args=(children,), daemon=True).start()
    from_run.read()  # returns however the run ends, `kill -9` included
    for child in children.values():
        child.kill()  # the one signal that also ends a frozen process
    for child in children.values():
        child.join()
    os._exit(0)


def _take_standard_input() -> BinaryIO:
    """On Windows, a new process hangs while its parent is reading the standard input that it inherits."""
    own = os.fdopen(os.dup(0), "rb")
    nothing = os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    os.close(nothing)
    return own


def _allow_many_files() -> None:
    """Each market takes two descriptors here and one in the broker, and a usual limit is 256 or 1,024."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 4 * MAX_MARKETS), hard))


def _start(address: str, target: Callable[..., None], *arguments: object) -> BaseProcess:
    # This process has one thread and no event loop yet, so on Linux a fork is safe.
    usual = "fork" if sys.platform == "linux" else "spawn"
    context: Any = multiprocessing.get_context(os.environ.get("CHAINMARKET_START_METHOD", usual))
    child: BaseProcess = context.Process(target=_child, args=(address, target, *arguments))
    child.start()
    return child


def _tell(news: dict[str, object]) -> None:
    with suppress(OSError):
        print(json.dumps(news), flush=True)


def _report_exits(children: dict[str, BaseProcess]) -> None:
    ended = wait([child.sentinel for child in children.values()])
    address = next(address for address, child in children.items() if child.sentinel in ended)
    children[address].join(1)
    _tell({"exited": address, "status": children[address].exitcode})


def _child(address: str, target: Callable[..., None], *arguments: object) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # the run reports it, with no traceback from here
    os.dup2(2, 1)  # a rule that prints must not write into our reports
    with suppress(OSError):
        Path("/proc/self/comm").write_text(address[:15])  # its name in `ps` and `top`
    threading.Thread(target=_end_with_parent, daemon=True).start()
    try:
        target(*arguments)
    except MemoryError:
        os._exit(OUT_OF_MEMORY)


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


def _run_broker(listener: socket.socket) -> None:
    loop.run(embedded.serve(listener))


def _run_service(address: str, launch: LaunchPlan) -> None:
    if launch.rule is not None:
        sys.path += launch.path
        register_rule(pickle.loads(launch.rule))

    async def serve() -> None:
        await Link(
            service(ServiceState(address, layout_of(launch.chain), MemoryStore()), time.time()),
            launch.broker,
        ).run()

    try:
        loop.run(serve())
    except LinkError:
        threading.Event().wait()  # the run has the same login, and reports the refusal itself
