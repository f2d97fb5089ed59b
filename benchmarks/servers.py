"""Mosquitto and standing chains for the benchmarks, on loopback."""

import os
import shutil
import socket
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from benchmarks.measuring import CHAINMARKET, Command


@contextmanager
def running(commands: Sequence[Command]) -> Iterator[list[int]]:
    processes = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for command in commands]
    try:
        yield [process.pid for process in processes]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@contextmanager
def mosquitto(folder: Path) -> Iterator[int]:
    """Yields its port."""
    program = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin")
    if program is None:
        raise SystemExit("this benchmark needs Mosquitto")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port: int = probe.getsockname()[1]
    config = folder / "mosquitto.conf"
    config.write_text(
        f"listener {port} 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true\nmax_queued_messages 200000\n"
    )
    with running([[program, "-c", config]]):
        time.sleep(0.3)
        yield port


@contextmanager
def standing(markets: Sequence[str], port: int, folder: Path) -> Iterator[list[int]]:
    """The services as users run them, with their stores on disk. Yields their process ids."""
    roles = [*(["node", "--name", name] for name in markets), ["coin"], ["coordinator"]]
    folder.mkdir()
    options = ["--chain", ",".join(markets), "--broker", f"mqtt://127.0.0.1:{port}", "--state", str(folder)]
    marks = [folder / f"{index}.healthy" for index in range(len(roles))]
    with running(
        [
            [CHAINMARKET, *role, *options, "--health-file", mark]
            for role, mark in zip(roles, marks, strict=True)
        ]
    ) as pids:
        deadline = time.monotonic() + 120
        while not all(mark.exists() for mark in marks):
            if time.monotonic() > deadline:
                raise SystemExit("the chain did not start")
            time.sleep(0.1)
        yield pids
