"""The services that make up a chain, by address."""

from typing import Any

from market_node.coin.service import CoinService
from market_node.market.service import Market
from market_node.service.round import ServiceState
from market_node.service.service import Service
from protocol_messages.chain import Stages
from protocol_messages.topics import COIN, COORDINATOR, market_address


def addresses(chain: Stages) -> list[str]:
    """The services that every round needs. Only live rounds need the coordinator as well."""
    return [*(market_address(stage.name) for stage in chain), COIN]


def service(state: ServiceState, now: float, instance: str | None = None) -> Service[Any]:
    if state.address == COORDINATOR:
        # Its checks are a third of what there is to load, and a run's private chain has no coordinator.
        from chainmarket.results.live_summary import summarise
        from market_node.leader.coordinator import Coordinator

        return Coordinator(state, now, summarise, instance)
    return (CoinService if state.address == COIN else Market)(state, now, instance)
