"""The services that make up a chain, by address."""

from typing import Any

from market_node.coin_service import CoinService
from market_node.market import Market
from market_node.party import Party
from market_node.round import Office
from protocol_messages.chain import Stages
from protocol_messages.topics import COIN, market_address


def addresses(chain: Stages) -> list[str]:
    return [*(market_address(stage.name) for stage in chain), COIN]


def service(office: Office, now: float, instance: str | None = None) -> Party[Any]:
    return (CoinService if office.address == COIN else Market)(office, now, instance)
