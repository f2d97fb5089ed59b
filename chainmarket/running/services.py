"""The services that make up a chain, by address."""

from typing import Any

from chainmarket.results.summary import summarise
from market_node.coin_service import CoinService
from market_node.coordinator import Coordinator
from market_node.market import Market
from market_node.party import Party
from market_node.round import Office
from protocol_messages.chain import Stages
from protocol_messages.topics import COIN, COORDINATOR, market_address


def addresses(chain: Stages) -> list[str]:
    """The services that every round needs. Only live rounds need the coordinator as well."""
    return [*(market_address(stage.name) for stage in chain), COIN]


def service(office: Office, now: float, instance: str | None = None) -> Party[Any]:
    if office.address == COORDINATOR:
        return Coordinator(office, now, summarise, instance)
    return (CoinService if office.address == COIN else Market)(office, now, instance)
