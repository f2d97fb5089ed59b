"""The operator's way in: a link with a *ticket*, and the *session* that opening it gives.

A chat's preview opens a link too, so opening alone does not spend the ticket. Each new opening ends the
session of the one before, until a session is *confirmed* by posting something, which a page's script does
at once and a preview never does.

Each ticket and session is a file named after its secret's hash, so that a command can add a ticket while the
console runs. The files are empty, except that an unconfirmed session's holds the name of its ticket's file.
"""

import hashlib
import secrets
import time
from pathlib import Path

from broker.durable import replace_file
from scenarios.errors import InputError

SESSION_SECONDS = 30 * 86_400
_TICKET_SECONDS = 86_400


class Door:
    def __init__(self, state: Path) -> None:
        self._folder = state / "console"
        self.cookie = f"chainmarket-{_digest(str(state.absolute()))[:8]}"
        """Cookies ignore ports, so two consoles on one host need two names."""
        self.bidder_cookie = f"{self.cookie}-bidder"
        """Holds the key of whoever joined the room from this browser."""

    def open_at(self, url: str) -> None:
        (self._folder / "keys").mkdir(mode=0o700, parents=True, exist_ok=True)
        replace_file(self._folder / "address", url)

    def new_link(self) -> str:
        if not (self._folder / "address").exists():
            raise InputError(f"{self._folder.parent}: no console has been started with this --state folder")
        url = (self._folder / "address").read_text(encoding="utf-8")
        return f"{url}/sign-in/{self._issue('ticket')}"

    def honours(self, ticket: str) -> bool:
        return self._holds("ticket", ticket, _TICKET_SECONDS)

    def redeem(self, ticket: str) -> str | None:
        """The new session's secret."""
        if not self.honours(ticket):
            return None
        ticket_file = self._path("ticket", ticket).name
        for earlier in (self._folder / "keys").glob("session-*"):
            if earlier.read_text() == ticket_file:
                earlier.unlink()
        return self._issue("session", ticket_file)

    def is_confirmed(self, session: str) -> bool:
        return not self._path("session", session).read_text()

    def confirm(self, session: str) -> None:
        path = self._path("session", session)
        if ticket_file := path.read_text():
            path.with_name(ticket_file).unlink(missing_ok=True)
            path.write_text("")

    def admits(self, session: str) -> bool:
        return self._holds("session", session, SESSION_SECONDS)

    def sign_out(self, session: str) -> None:
        self._path("session", session).unlink(missing_ok=True)

    def _issue(self, kind: str, content: str = "") -> str:
        secret = secrets.token_urlsafe(24)
        self._path(kind, secret).write_text(content)
        return secret

    def _holds(self, kind: str, secret: str, lifetime: float) -> bool:
        try:
            return time.time() - self._path(kind, secret).stat().st_mtime < lifetime
        except FileNotFoundError:
            return False

    def _path(self, kind: str, secret: str) -> Path:
        return self._folder / "keys" / f"{kind}-{_digest(secret)}"


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
