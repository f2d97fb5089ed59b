"""Programs that some tests need. One that is missing, or that does not work here, skips them."""

import os
import random
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import suppress
from functools import cache
from itertools import cycle, islice
from pathlib import Path

import pytest

DEFAULT_BASE = "debian:bookworm-slim"

_PORTS = range(10_000, 32_768)  # below those that Linux, macOS and Windows give out by themselves


def _own_ports():
    """Each of pytest's workers has ports of its own, and each run of the tests starts elsewhere in them."""
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
    own = _PORTS[worker :: int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", "1"))]
    return islice(cycle(own), random.SystemRandom().randrange(len(own)), None)


_candidates = _own_ports()


def free_port():
    """One that stays free until a test uses it, which may be minutes later. A port from `bind(0)` would not:
    the system may give it to the next connection that any process makes."""
    for port in islice(_candidates, 1_000):
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
    raise OSError("no port is free")


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def failure(*command, timeout=60):
    """Why a command does not work; None if it does."""
    try:
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=timeout, check=False
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return str(error)
    if done.returncode == 0:
        return None
    return (done.stderr.strip().splitlines() or [f"exit status {done.returncode}"])[-1]


@cache
def _mosquitto_failure(program):
    port = free_port()
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder) / "mosquitto.conf"
        config.write_text(f"listener {port} 127.0.0.1\nset_tcp_nodelay true\n")
        try:
            process = subprocess.Popen([program, "-c", config], stderr=subprocess.PIPE, text=True)
        except OSError as error:
            return str(error)
        deadline = time.monotonic() + 20
        while process.poll() is None and time.monotonic() < deadline and not is_listening(port):
            time.sleep(0.01)
        listens = is_listening(port)
        process.kill()
        log = process.communicate()[1]
    if "mosquitto version 1." in log:
        return "it is older than version 2"
    return None if listens else f"it does not start: {log.strip()[-200:]}"


def _client_failure(program):
    problem = failure(program, "--help")
    return None if problem == "exit status 1" else problem  # which is how its help ends


_PROBES = {
    "mosquitto": _mosquitto_failure,
    "mosquitto_pub": _client_failure,
    "mosquitto_sub": _client_failure,
    "openssl": lambda program: failure(program, "version"),
    "nginx": lambda program: failure(program, "-v"),
    "docker": lambda program: failure(program, "info"),
}


def require(program):
    found = shutil.which(program, path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    if found is None:
        pytest.skip(f"{program} is not installed")
    if program in _PROBES and (problem := _PROBES[program](found)):
        pytest.skip(f"{program} is installed but unusable: {problem}")
    return found


def require_compose():
    """The Compose command, once it is known that images can be built here."""
    require("docker")
    commands = [
        command for command in (["docker", "compose"], ["docker-compose"]) if not failure(*command, "version")
    ]
    if not commands:
        pytest.skip("Docker Compose is missing or unusable")
    base = os.environ.get("CHAINMARKET_BASE") or DEFAULT_BASE
    if failure("docker", "image", "inspect", base) and (
        problem := failure("docker", "pull", base, timeout=180)
    ):
        pytest.skip(f"the base image {base} cannot be pulled (CHAINMARKET_BASE names another): {problem}")
    if problem := failure("docker", "run", "--rm", base, "apt-get", "update", "--error-on=any", timeout=180):
        pytest.skip(f"a container of {base} cannot fetch packages: {problem}")
    return commands[0]


# Otherwise each window draws an address bar and warms a spare process, which takes longer than most tests.
# This list of features replaces Playwright's own, so it repeats those that affect navigation or call home.
_LEAN = [
    "--disable-gpu",
    "--disable-software-rasterizer",
    "--disable-features=SpareRendererForSitePerProcess,PreloadTopChromeWebUI,InitialWebUI,WebUIOmniboxPopup,"
    "WebUIOmniboxAimPopup,MediaRouter,Translate,OptimizationHints,NetworkTimeServiceQuerying,AimEnabled,"
    "PreconnectToSearch,LensOverlay,ThirdPartyStoragePartitioning,HttpsFirstBalancedModeAutoEnable,"
    "AvoidUnnecessaryBeforeUnloadCheckSync,DestroyProfileOnBrowserClose,HttpsUpgrades,PaintHolding,RenderDocument",
]


def launch_chromium(playwright):
    from playwright.sync_api import Error

    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if program is None:
        pytest.skip("Chromium is not installed")
    try:
        browser = playwright.chromium.launch(executable_path=program, args=_LEAN, timeout=60_000)
        browser.new_page().close()
    except Error as error:
        pytest.skip(f"Chromium is installed but unusable: {str(error).splitlines()[0]}")
    return browser
