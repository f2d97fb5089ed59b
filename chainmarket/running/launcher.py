"""Starts the helper process behind a private chain, and ends it.

This module imports next to nothing, so that the helper can load its libraries while the run loads its own.
"""

import json
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

# -P keeps the working folder, and any `broker.py` in it, off the path. The user's script is never
# imported again, so it needs no `__main__` guard.
_BOOTSTRAP = """
import gc, importlib, sys
gc.disable()
sys.path.insert(0, sys.argv[1])
importlib.import_module(sys.argv[2]).main()
"""

Listener = Callable[[dict[str, Any]], object]


class Launcher:
    def __init__(self, helper: str = "chainmarket.running.private_chain") -> None:
        self._helper = subprocess.Popen(
            [sys.executable, "-P", "-c", _BOOTSTRAP, str(Path(__file__).parents[2]), helper],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # no threads before a fork
            start_new_session=True,  # Ctrl-C is for us; we end the chain
        )
        self._relay: threading.Thread | None = None

    def launch(self, plan: str, listener: Listener) -> None:
        """`listener` gets the helper's reports on another thread; an empty one means that it is gone."""
        self._relay = threading.Thread(target=self._relay_reports, args=(listener,), daemon=True)
        self._relay.start()
        self.say(plan)

    def say(self, line: str) -> None:
        assert self._helper.stdin is not None
        with suppress(BrokenPipeError):
            self._helper.stdin.write(f"{line}\n".encode())
            self._helper.stdin.flush()

    def close(self) -> None:
        """End the chain. A second call does nothing."""
        helper = self._helper
        assert helper.stdin is not None
        assert helper.stdout is not None
        if helper.stdout.closed:
            return
        with suppress(BrokenPipeError):
            helper.stdin.close()
        if self._relay:
            self._relay.join(timeout=2)  # it ends when the helper does, having killed its children
        if helper.poll() != 0 and sys.platform != "win32":
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(helper.pid, signal.SIGKILL)
        helper.kill()
        helper.wait()
        helper.stdout.close()

    def _relay_reports(self, listener: Listener) -> None:
        assert self._helper.stdout is not None
        for line in self._helper.stdout:
            with suppress(ValueError):  # a start-up hook may print too
                listener(json.loads(line))
        listener({})
