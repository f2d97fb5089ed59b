"""Where a broker is and how to log in to it."""

import ssl
from dataclasses import dataclass, field, replace
from pathlib import Path
from urllib.parse import unquote, urlsplit

from protocol_messages.topics import DEFAULT_NAMESPACE

_PORTS = {"mqtt": 1883, "mqtts": 8883}


@dataclass(frozen=True)
class Broker:
    """Neither `str` nor `repr` shows the password, so a Broker is safe to log."""

    host: str
    port: int
    namespace: str = DEFAULT_NAMESPACE
    tls: bool = False
    ca_file: Path | None = None
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    client_cert: Path | None = None
    client_key: Path | None = None
    is_embedded: bool = False

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"

    def tls_context(self) -> ssl.SSLContext | None:
        if not self.tls:
            return None
        context = ssl.create_default_context(cafile=self.ca_file)
        if self.client_cert:
            context.load_cert_chain(self.client_cert, self.client_key, password="")  # never a prompt
        return context


def parse_broker(
    url: str,
    namespace: str = DEFAULT_NAMESPACE,
    ca_file: Path | None = None,
    login_file: Path | None = None,
    client_cert: Path | None = None,
    client_key: Path | None = None,
) -> Broker:
    """Raises ValueError, whose text never repeats the URL: it may hold a password."""
    try:
        parts = urlsplit(url)
        port = parts.port or _PORTS[parts.scheme]
        if parts.scheme not in _PORTS or not parts.hostname or parts.path.strip("/") or parts.fragment:
            raise ValueError
    except (ValueError, KeyError):
        raise ValueError("a broker's URL is mqtt://[user:password@]host[:port], or mqtts://…") from None
    tls = parts.scheme == "mqtts"
    if (ca_file or client_cert) and not tls:
        raise ValueError("a CA file or a client certificate needs an mqtts:// URL; mqtt:// is not encrypted")
    if client_key and not client_cert:
        raise ValueError("--client-key goes with --client-cert")
    username, password = (part and unquote(part) for part in (parts.username, parts.password))
    if login_file is not None and username is None:
        username, password = _read_login(login_file)
    broker = Broker(parts.hostname, port, namespace, tls, ca_file, username, password)
    try:
        broker.tls_context()
    except OSError as error:
        raise ValueError(f"{ca_file}: cannot be used as a CA file: {error.strerror}") from None
    broker = replace(broker, client_cert=client_cert, client_key=client_key)
    try:
        broker.tls_context()
    except OSError as error:
        raise ValueError(
            f"{client_cert}: cannot be used with its key, which must have no passphrase: {error.strerror}"
        ) from None
    return broker


def _read_login(path: Path) -> tuple[str, str]:
    try:
        username, colon, password = path.read_text(encoding="utf-8-sig").strip().partition(":")
    except (OSError, UnicodeError) as error:
        raise ValueError(
            f"{path}: cannot read the login: {getattr(error, 'strerror', 'not UTF-8')}"
        ) from None
    if not colon:
        raise ValueError(f"{path}: a login file holds one line, user:password")
    return username, password
