"""The standing broker: Mosquitto, with its configuration and logins kept in one folder. POSIX only."""

import fcntl
import os
import shutil
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, NamedTuple, NoReturn

from pydantic import ValidationError

from broker.accounts import (
    Accounts,
    acl_file,
    logins,
    new_password,
    password_file,
    password_hash,
    service_user,
)
from broker.durable import replace_file
from protocol_messages.causes import first_problem
from protocol_messages.chain import Stages
from protocol_messages.limits import MAX_FRAME_BYTES, MAX_NAME_LENGTH
from protocol_messages.topics import escape

_CONFIG = """\
# Written by `chainmarket broker` at each start.
allow_anonymous false
password_file {folder}/passwords
acl_file {folder}/acl
# Without this, every hop waits some 40 ms for a delayed TCP ack.
set_tcp_nodelay true
# Past either limit a client's messages are dropped, and their senders send them again. The default count is
# too few for a burst of bids, and without the bytes one bidder could fill the broker's memory.
max_queued_messages 12000
max_queued_bytes 16000000
max_packet_size {packet}
# The services resend whatever a restart loses, so no sealed bid needs to rest on the broker's disk.
persistence false
log_dest stderr
listener {port} {host}
"""


class Tls(NamedTuple):
    certificate: Path
    key: Path
    client_ca: Path | None
    """With it, every client must show a certificate that this CA has signed."""


def run(folder: Path, namespace: str, chain: Stages, host: str, port: int, tls: Tls | None) -> NoReturn:
    """Become Mosquitto. Raises ValueError if that cannot be."""
    program = shutil.which("mosquitto", path=f"{os.environ.get('PATH', '')}:/usr/sbin:/usr/local/sbin")
    if program is None:
        raise ValueError("Mosquitto is not installed; install it, or use --open for a broker without logins")
    folder = folder.absolute()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    running = (folder / "pid").open("a+")
    if not _try_lock(running):
        raise ValueError(f"{folder}: a broker is running from this folder already")
    config = _CONFIG.format(folder=folder, packet=2 * MAX_FRAME_BYTES, port=port, host=host)
    if tls:
        config += f"certfile {tls.certificate.absolute()}\nkeyfile {tls.key.absolute()}\n"
        if tls.client_ca:
            config += f"cafile {tls.client_ca.absolute()}\nrequire_certificate true\n"
    if os.geteuid() == 0:
        config += "user root\n"  # or it would become a user who cannot read its own password file
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # a bidder may be added before Mosquitto listens for it
    with _editing(folder):
        bidders = _read(folder).bidders if (folder / "accounts.json").exists() else {}
        _write(folder, Accounts(namespace=namespace, chain=chain, bidders=bidders))
        replace_file(folder / "mosquitto.conf", config)
        running.truncate(0)
        print(os.getpid(), file=running, flush=True)
    # Mosquitto keeps the lock, which proves that the pid is its own.
    os.set_inheritable(running.fileno(), True)
    os.execv(program, [program, "-c", str(folder / "mosquitto.conf")])


def add_bidder(folder: Path, name: str, reset: bool) -> str:
    """The new login, as `user:password`. A running broker takes it up at once."""
    if not (folder / "accounts.json").exists():
        raise ValueError(f"{folder}: no broker has been started with this --state folder")
    if not 0 < len(name) <= MAX_NAME_LENGTH:
        raise ValueError(f"a bidder's name has from 1 to {MAX_NAME_LENGTH} characters")
    password = new_password()
    with _editing(folder):
        accounts = _read(folder)
        if name in accounts.bidders and not reset:
            raise ValueError(f"there is a bidder {name!r} already; --reset gives it a new password")
        accounts.bidders[name] = password_hash(password)
        _write(folder, accounts)
        _reload(folder)
    return f"{escape(name)}:{password}"


def remove_bidder(folder: Path, name: str) -> bool:
    """Whether there was such a login. A running broker disconnects its clients at once."""
    with _editing(folder):
        accounts = _read(folder)
        if accounts.bidders.pop(name, None) is None:
            return False
        _write(folder, accounts)
        _reload(folder)
    return True


def own_url(folder: Path) -> tuple[str, str]:
    """The URL and the namespace of the broker that runs from this folder."""
    config = (folder / "mosquitto.conf").read_text(encoding="utf-8")
    port, host = next(line.split()[1:] for line in config.splitlines() if line.startswith("listener "))
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    scheme = "mqtts" if "\ncertfile " in config else "mqtt"
    return f"{scheme}://{f'[{host}]' if ':' in host else host}:{port}", _read(folder).namespace


def _reload(folder: Path) -> None:
    with (folder / "pid").open("r+") as running:
        if not _try_lock(running):
            os.kill(int(running.read()), signal.SIGHUP)
            time.sleep(0.3)  # Mosquitto looks at signals ten times a second


def _try_lock(file: IO[str]) -> bool:
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


@contextmanager
def _editing(folder: Path) -> Iterator[None]:
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _read(folder: Path) -> Accounts:
    try:
        return Accounts.model_validate_json((folder / "accounts.json").read_bytes())
    except ValidationError as error:
        raise ValueError(f"{folder / 'accounts.json'}: {first_problem(error)}") from None


def _write(folder: Path, accounts: Accounts) -> None:
    (folder / "logins").mkdir(mode=0o700, exist_ok=True)
    passwords = {}
    for service in logins(accounts.chain):
        login = folder / "logins" / service / "login"
        if not login.exists():
            login.parent.mkdir(exist_ok=True)
            # The group may read it, so that the operator's container can run as the user who owns a scenario.
            replace_file(login, f"{service_user(service)}:{new_password()}\n", mode=0o640)
        passwords[service] = login.read_text().strip().partition(":")[2]
    replace_file(folder / "accounts.json", accounts.model_dump_json(indent=2))
    replace_file(folder / "passwords", password_file(accounts, passwords))
    replace_file(folder / "acl", acl_file(accounts))
