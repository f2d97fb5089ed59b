"""Addresses and topics. Every topic is `chainmarket/<namespace>/<sender>/<receiver>`.

A broker's ACL can vouch for a topic but not for a payload, so the topic alone says who is speaking.
Names are percent-encoded, which keeps `/`, `+`, `#` and NUL out of topics and keeps `@` and `:` for us.
"""

from functools import lru_cache
from urllib.parse import quote, unquote

COIN = "@coin"
COORDINATOR = "@coordinator"
"""The standing service that leads live rounds."""
RUN = "@run"
"""An operator's command: `run`, which leads its own round, or `round`."""
SERVICES = "@all"
BIDDERS = "@bidders"

DEFAULT_NAMESPACE = "main"
_BIDDER = "bidder:"


@lru_cache(256)
def escape(name: str) -> str:
    return quote(name, safe="")


def market_address(name: str) -> str:
    return escape(name)


def bidder_address(name: str) -> str:
    return _BIDDER + escape(name)


def is_bidder(address: str) -> bool:
    return address.startswith(_BIDDER)


def is_market(address: str) -> bool:
    return not address.startswith(("@", _BIDDER))


def name_of(address: str) -> str:
    """The market's or bidder's own name; a service's address as it is."""
    return unquote(address.removeprefix(_BIDDER))


def topic(namespace: str, sender: str, receiver: str) -> str:
    return f"chainmarket/{escape(namespace)}/{sender}/{receiver}"
