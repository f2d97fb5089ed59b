"""What a market needs to learn of the rest of the chain, apart from how it is learnt."""

from abc import ABC, abstractmethod
from decimal import Decimal

from market_node.protocols.seat import Ending, Seat, Steps
from market_node.rules.rule import apply
from market_node.rules.shapes.chain import Auction, DoubleAuction, Trade


class Exchange(ABC):
    def __init__(self, seat: Seat, n: int) -> None:
        self.seat, self.n = seat, n

    @abstractmethod
    def input_cost(self, rank: int) -> Decimal:
        """What the markets upstream ask for that unit of this market's input; 0 at a source."""

    @abstractmethod
    def output_value(self, rank: int) -> Decimal:
        """What the markets downstream offer for that unit of this market's output."""

    @abstractmethod
    def cross_everywhere(self) -> Steps[int]:
        """Find l together with all the other markets."""

    @abstractmethod
    def cross_here(self) -> Steps[int]:
        """Find l as the pivot."""

    @abstractmethod
    def serve_supply(self, downstream: str, ending: type[Ending]) -> Steps[Ending]:
        """Supply the pivot's side with costs until its decision comes back."""

    @abstractmethod
    def serve_demand(self, upstream: str, ending: type[Ending]) -> Steps[Ending]:
        """Supply the pivot's side with values until its decision comes back."""

    def share_rank(self, rank: int) -> Steps[None]:
        """As the pivot, see to it that every market knows its neighbours' curves at this rank."""
        yield from ()

    def supply(self, rank: int) -> Decimal:
        """This market's supply curve. For producers it is their own bids."""
        return self.input_cost(rank) if self.seat.buying else self.seat.bid(rank)

    def demand(self, rank: int) -> Decimal:
        """This market's demand curve. For producers it is what their work adds."""
        return self.seat.bid(rank) if self.seat.buying else self.output_value(rank) - self.input_cost(rank)

    def hold_auction(self, pricing: DoubleAuction, l: int) -> list[Trade]:
        seat, terms = self.seat, self.seat.settings
        auction = Auction(
            supply=self.supply, demand=self.demand, l=l, alpha=terms.alpha, k=terms.k, reduce=seat.reduce
        )
        return apply(seat.rule, pricing, auction)
