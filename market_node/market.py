"""A market as a service."""

from market_node.market_round import MarketRound
from market_node.party import Party
from protocol_messages.control import Open
from protocol_messages.messages import Message


class Market(Party[MarketRound]):
    def begin(self, round_id: str, sender: str, message: Message, now: float) -> MarketRound | None:
        return MarketRound(self.office, round_id, sender, message, now) if isinstance(message, Open) else None
