"""Running the `chainmarket` command."""

import contextlib
import io
import json
import subprocess
import sys
import time
from functools import cache
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import psutil
from typer.main import get_command

from chainmarket.cli.main import application, main

ROOT = Path(__file__).parents[2]
COMMAND = [sys.executable, "-P", "-m", "chainmarket"]


class Finished(NamedTuple):
    status: int
    out: str
    err: str

    def json(self):
        return json.loads(self.out)


@cache
def _declared(*names):
    """Declaring the options afresh would take a third of each call."""
    return get_command(application(names))


def cli(*arguments):
    """In this process, which is quick."""
    out, err = io.StringIO(), io.StringIO()
    argv = ["chainmarket", *map(str, arguments)]
    with (
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        mock.patch.object(sys, "argv", argv),
        mock.patch("chainmarket.cli.main.application", lambda names: _declared(*names)),
    ):
        try:
            main()
        except SystemExit as leaving:
            return Finished(leaving.code or 0, out.getvalue(), err.getvalue())
    raise AssertionError("the command line always exits")


def start(*arguments, **options):
    """In a process of its own."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    return subprocess.Popen([*COMMAND, *map(str, arguments)], **options)


def finish(process, timeout=90):
    try:
        out, err = process.communicate(timeout=timeout)
    finally:
        process.kill()
    return Finished(process.returncode, out, err)


def named_children(process):
    """(name, child) for its descendants. One may end between being listed and being asked for its name."""
    found = []
    for child in psutil.Process(process.pid).children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess):
            found.append((child.name(), child))
    return found


def wait_until(condition, timeout=40):
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
    return value
