"""What the pivot knows of every market's bids."""

from collections.abc import Iterable, Mapping

from market_node.protocols.seat import PeerError, Seat, Steps
from market_node.rules.shapes.flow import BeyondWindowError
from market_node.rules.shapes.network import Network
from protocol_messages.auction import DemandSteps, Entries, SupplySteps, Window
from protocol_messages.curve import Curve


class KnownBids:
    """Markets go by their arcs. Of each, only the best n + 1 lots can matter."""

    def __init__(self, seat: Seat, network: Network, sizes: Mapping[str, int], n: int) -> None:
        self._seat, self._network, self._n = seat, network, n
        self._sizes = [min(sizes[network.arcs[arc].name], n + 1) for arc in network.markets]
        self._curves: dict[int, Curve] = {seat.settings.markets.index(seat.name): seat.own}
        self._entries: list[dict[int, int]] = [{} for _ in network.markets]

    def cost(self, arc: int, rank: int) -> int | None:
        if arc in self._network.lanes:
            return self._network.freight(arc, rank) if rank <= self._n + 1 else None
        if rank > self._sizes[arc]:
            return None
        entries = self._entries[arc]
        if rank not in entries:
            if arc not in self._curves:
                raise BeyondWindowError
            entries[rank] = self._curves[arc].at(rank)
        return -entries[rank] if self._network.buys(arc) else entries[rank]

    def receive_curves(self) -> Steps[None]:
        for arc in self._network.markets:
            if arc not in self._curves:
                name = self._network.arcs[arc].name
                kind: type[SupplySteps | DemandSteps] = (
                    DemandSteps if self._network.buys(arc) else SupplySteps
                )
                message = yield from self._seat.receive_curve(name, kind, self._n)
                if message.curve.lots != self._sizes[arc]:
                    raise PeerError(f"{name!r} sent a curve of another size than it had announced")
                self._curves[arc] = message.curve

    def learn(self, wanted: Mapping[int, Iterable[int]]) -> Steps[None]:
        """One round trip, to each market that has some of these ranks still to tell."""
        asked = {}
        for arc, ranks in wanted.items():
            if arc not in self._curves:
                asked[arc] = tuple(
                    r for r in ranks if 1 <= r <= self._sizes[arc] and r not in self._entries[arc]
                )
        asked = {arc: ranks for arc, ranks in asked.items() if ranks}
        for arc, ranks in asked.items():
            self._seat.send(self._network.arcs[arc].name, Window(ranks=ranks))
        for arc, ranks in asked.items():
            name = self._network.arcs[arc].name
            answer = yield from self._seat.receive(name, Entries)
            if answer.ranks != ranks or len(answer.prices) != len(ranks):
                raise PeerError(f"{name!r} sent other entries than it was asked for")
            self._entries[arc].update(zip(ranks, answer.prices, strict=True))
            known = [price for _, price in sorted(self._entries[arc].items())]
            if known != sorted(known, reverse=self._network.buys(arc)):
                raise PeerError(f"{name!r} sent entries that are not sorted")
