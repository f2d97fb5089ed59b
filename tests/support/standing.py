"""A standing lemonade chain of real processes, behind a loopback relay that can spring faults."""

import contextlib
import socket
import threading

from tests.support.commands import cli, start, wait_until
from tests.support.tools import free_port, is_listening, require

CHAIN = "lemons,squeezing,juice"
SERVICES = ["lemons", "squeezing", "juice", "coin", "coordinator"]
BIDS = {
    "lemons": {"orchard": 3, "garden": 6, "hill": 7},
    "squeezing": {"press": 1, "crank": 3, "hand": 6},
    "juice": {"cafe": 12, "kiosk": 11, "picnic": 7},
}


class Relay:
    """Carries the services' connections to the broker.

    `trap = (pattern, action)` holds up the first bytes that contain the pattern until the action is done,
    which pins a fault to a phase. Bytes of a service named in `cut` vanish, as on a dead network.
    """

    def __init__(self, target):
        self.trap, self.cut = None, set()
        self._target, self._lock = target, threading.Lock()
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        with contextlib.suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                threading.Thread(target=self._serve, args=self._listener.accept()[:1], daemon=True).start()

    def _serve(self, near):
        with near, contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", self._target)) as far:
            hello = near.recv(4096, socket.MSG_PEEK)
            service = next((name for name in SERVICES if f"@{name}".encode() in hello), None)
            threading.Thread(target=self._pump, args=(far, near, service), daemon=True).start()
            self._pump(near, far, service)

    def _pump(self, source, sink, service):
        was_cut = False
        with contextlib.suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(65536):
                with self._lock:
                    if self.trap and self.trap[0] in data:
                        action, self.trap = self.trap[1], None
                        action()
                if service in self.cut:
                    was_cut = True
                elif was_cut:
                    break  # a TCP stream with a hole in it is over
                else:
                    sink.sendall(data)
        with contextlib.suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)


class StandingChain:
    def __init__(self, folder):
        require("mosquitto")
        self.folder, self.port = folder, free_port()
        self.relay, self.processes, self.logins = Relay(self.port), {}, {}
        self.url = f"mqtt://127.0.0.1:{self.port}"

    def __enter__(self):
        for service in [*SERVICES, "broker"]:  # the broker last: any order must do
            self.start(service)
        wait_until(lambda: is_listening(self.port))
        self.wait_until_serving()
        return self

    def __exit__(self, *_):
        for service in self.processes:
            self.kill(service)
        self.relay.close()

    def arguments(self, service, state=None):
        common = ["--chain", CHAIN, "--state", state or self.folder]
        if service == "broker":
            return ["broker", *common, "--port", self.port]
        role = ["node", "--name", service] if service in BIDS else [service]
        relayed = [
            "--broker",
            f"mqtt://127.0.0.1:{self.relay.port}",
            "--login-file",
            self.login_file(service),
        ]
        return [*role, *common, *relayed, "--health-file", self.folder / f"{service}.healthy"]

    def start(self, service):
        with (self.folder / f"{service}.log").open("a") as log:
            self.processes[service] = start(*self.arguments(service), stdout=log, stderr=log, umask=0o077)

    def kill(self, service):
        self.processes[service].kill()
        self.processes[service].wait()

    def wait_until_serving(self):
        marks = [self.folder / f"{service}.healthy" for service in SERVICES]
        for mark in marks:
            mark.unlink(missing_ok=True)
        wait_until(lambda: all(mark.exists() for mark in marks))

    def log(self, service):
        return (self.folder / f"{service}.log").read_text()

    def login_file(self, service):
        return self.folder / "logins" / service / "login"

    def login(self, name):
        """A service's or a bidder's (user, password); a bidder is added on first use."""
        if self.login_file(name).exists():
            return tuple(self.login_file(name).read_text().strip().split(":"))
        if name not in self.logins:
            self.logins[name] = tuple(cli("add-bidder", name, "--state", self.folder).out.strip().split(":"))
        return self.logins[name]

    def operator(self, *arguments):
        return cli(*arguments, "--broker", self.url, "--login-file", self.login_file("operator"))

    def bid(self, bidder, *arguments):
        user, password = self.login(bidder)
        return cli(
            "bid",
            *arguments,
            "--json",
            "--broker",
            f"mqtt://{user.replace('%', '%25')}:{password}@127.0.0.1:{self.port}",
        )

    def bid_lemonade(self):
        for market, bids in BIDS.items():
            for bidder, price in bids.items():
                assert self.bid(bidder, market, price, "--no-wait").status == 0

    def awards(self, round_id):
        return {
            bidder: self.bid(bidder, market, "--round", round_id).json()
            for market, bids in BIDS.items()
            for bidder in bids
        }
