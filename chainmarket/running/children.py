"""What a helper process needs to start services as its children, which end when it does."""

import json
import multiprocessing
import os
import signal
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any, BinaryIO

from broker import embedded, loop
from chainmarket.running.launch_plan import OUT_OF_MEMORY
from protocol_messages.limits import MAX_MARKETS


def take_standard_input() -> BinaryIO:
    """On Windows, a new process hangs while its parent is reading the standard input that it inherits."""
    own = os.fdopen(os.dup(0), "rb")
    nothing = os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    os.close(nothing)
    return own


def allow_many_files() -> None:
    """Each market takes two descriptors here and one in the broker, and a usual limit is 256 or 1,024."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = 4 * MAX_MARKETS if hard == resource.RLIM_INFINITY else min(4 * MAX_MARKETS, hard)
        if soft != resource.RLIM_INFINITY and soft < wanted:
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


def start(address: str, target: Callable[..., None], *arguments: object) -> BaseProcess:
    # This process has one thread and no event loop yet, so on Linux a fork is safe.
    usual = "fork" if sys.platform == "linux" else "spawn"
    context: Any = multiprocessing.get_context(os.environ.get("CHAINMARKET_START_METHOD", usual))
    child: BaseProcess = context.Process(target=_child, args=(address, target, *arguments))
    child.start()
    return child


def tell(news: dict[str, object]) -> None:
    with suppress(OSError):
        print(json.dumps(news), flush=True)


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


def run_broker(listener: socket.socket) -> None:
    loop.run(embedded.serve(listener))
