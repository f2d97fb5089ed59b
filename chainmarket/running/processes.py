"""A private chain's processes, as the run sees them."""

import asyncio
import json
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from broker.address import Broker
from chainmarket.running.launcher import Order
from market_node.rules.registry import registered
from protocol_messages.settings import Settings
from scenarios.errors import InputError

# -P keeps the working folder, and any `broker.py` in it, off the path. The user's script is never
# imported again, so it needs no `__main__` guard.
_BOOTSTRAP = (
    "import sys; sys.path.insert(0, sys.argv[1]); from chainmarket.running.launcher import main; main()"
)

News = asyncio.Queue[dict[str, Any]]


def _pickled(rule: str) -> bytes | None:
    if rule not in registered:
        return None
    import cloudpickle  # it can send a function that lives only in a script or a notebook

    try:
        return bytes(cloudpickle.dumps(registered[rule]))
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(f"the rule {rule!r} cannot be sent to the markets' processes: {error}") from None


@contextmanager
def private_chain(settings: Settings, broker: Broker, embedded: bool) -> Iterator[News]:
    """Starts the chain and yields the launcher's reports; an empty one means that the launcher is gone."""
    order = Order(settings.chain, broker, embedded, _pickled(settings.rule), sys.path)
    launcher = subprocess.Popen(
        [sys.executable, "-P", "-c", _BOOTSTRAP, str(Path(__file__).parents[2])],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # no threads before a fork
        start_new_session=True,  # Ctrl-C is for us; we end the chain
    )
    assert launcher.stdin is not None
    news: News = asyncio.Queue()
    threading.Thread(
        target=_relay, args=(launcher.stdout, news, asyncio.get_running_loop()), daemon=True
    ).start()
    try:
        with suppress(BrokenPipeError):
            pickle.dump(order, launcher.stdin)
            launcher.stdin.flush()
        yield news
    finally:
        with suppress(BrokenPipeError):
            launcher.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            launcher.wait(timeout=2)
        if launcher.returncode != 0 and sys.platform != "win32":
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(launcher.pid, signal.SIGKILL)
        launcher.kill()
        launcher.wait()


def _relay(reports: IO[bytes], news: News, loop: asyncio.AbstractEventLoop) -> None:
    with reports, suppress(RuntimeError):  # the loop may close before the pipe does
        for line in reports:
            with suppress(ValueError):
                loop.call_soon_threadsafe(news.put_nowait, json.loads(line))
        loop.call_soon_threadsafe(news.put_nowait, {})
