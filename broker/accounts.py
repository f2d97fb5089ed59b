"""Who may log in to the standing broker, and what each may read and write."""

import base64
import hashlib
import re
import secrets
from collections.abc import Iterator, Mapping
from typing import Literal

from protocol_messages.chain import Chain, Stages
from protocol_messages.model import Model, Name
from protocol_messages.topics import (
    BIDDERS,
    COIN,
    COORDINATOR,
    RUN,
    SERVICES,
    bidder_address,
    escape,
    market_address,
    topic,
)

_FIXED = {"coin": COIN, "coordinator": COORDINATOR, "operator": RUN}
CONSOLE = "web_console"
"""The console's login. No market's slug is like it."""
_HASH_ROUNDS = 101  # Mosquitto's own figure, and enough: the passwords are 192 random bits


class Accounts(Model):
    """What the broker's folder remembers. Of a bidder's password, only the hash is kept."""

    version: Literal[1] = 1
    namespace: str
    chain: Chain
    bidders: dict[Name, str]


def slug(market: str) -> str:
    """A market's name if it can name a folder, a container and a host; otherwise a stand-in."""
    if re.fullmatch(r"[a-z][a-z0-9-]{0,39}", market) and market not in {*_FIXED, "broker"}:
        return market
    return f"market_{hashlib.sha256(market.encode()).hexdigest()[:10]}"


def services(chain: Stages) -> dict[str, str]:
    """The address of each service that has a login, by its slug."""
    return {slug(stage.name): market_address(stage.name) for stage in chain} | _FIXED


def logins(chain: Stages) -> list[str]:
    return [*services(chain), CONSOLE]


def service_user(service: str) -> str:
    return f"@{service}"  # no bidder's escaped name has an @


def new_password() -> str:
    return secrets.token_hex(24)


def password_hash(password: str) -> str:
    salt = secrets.token_bytes(12)
    digest = hashlib.pbkdf2_hmac("sha512", password.encode(), salt, _HASH_ROUNDS)
    return f"$7${_HASH_ROUNDS}${base64.b64encode(salt).decode()}${base64.b64encode(digest).decode()}"


def password_file(accounts: Accounts, service_passwords: Mapping[str, str]) -> str:
    hashes = {
        service_user(service): password_hash(password) for service, password in service_passwords.items()
    }
    hashes |= {escape(bidder): hashed for bidder, hashed in accounts.bidders.items()}
    return "".join(f"{user}:{hashed}\n" for user, hashed in hashes.items())


def acl_file(accounts: Accounts) -> str:
    return "".join(f"{line}\n" for line in _acl_lines(accounts))


def _acl_lines(accounts: Accounts) -> Iterator[str]:
    def allow(access: str, sender: str, receiver: str) -> str:
        return f"topic {access} {topic(accounts.namespace, sender, receiver)}"

    for service, address in services(accounts.chain).items():
        yield f"user {service_user(service)}"
        yield allow("write", address, "+")
        for receiver in ["+"] if address == RUN else [address, SERVICES]:
            yield allow("read", "+", receiver)
    yield f"user {service_user(CONSOLE)}"
    yield allow("read", "+", "+")
    yield allow("write", RUN, "+")
    for stage in accounts.chain:  # it bids for its bidders, and a filter cannot say "any bidder"
        yield allow("write", "+", market_address(stage.name))
    for bidder in accounts.bidders:
        yield f"user {escape(bidder)}"
        for stage in accounts.chain:
            yield allow("write", bidder_address(bidder), market_address(stage.name))
        yield allow("read", "+", bidder_address(bidder))
        yield allow("read", COORDINATOR, BIDDERS)
