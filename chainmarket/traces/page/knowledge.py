"""What one market knows of supply and demand as the messages arrive, in a form that the page can draw.

Floats appear here only as coordinates. Every figure that the page prints is exact text.
"""

from decimal import Decimal
from typing import Any

from market_node.book import Book
from protocol_messages.amounts import plain, to_amount
from protocol_messages.auction import Demand, DemandSteps, Margin, Pivot, Point, Supply, SupplySteps
from protocol_messages.curve import Curve, pooled
from protocol_messages.messages import Message


class Knowledge:
    """`series` are curves and `dots` single entries; each has a role, and a step from which it is known."""

    def __init__(
        self, book: Book | None, decimals: int, buying: bool, feeders: list[str], ranks: list[int], n: int
    ) -> None:
        self.series: list[dict[str, Any]] = []
        self.dots: list[dict[str, Any]] = []
        self.intervals: list[tuple[int, int, int]] = []
        """From this step on, low ≤ l ≤ high."""
        self.is_thinned = False
        self._buying, self._feeders, self._ranks = buying, feeders, ranks
        self._decimals, self._n = decimals, n
        self._begin(book, 0)

    def turn_to(self, book: Book | None, step: int) -> None:
        """From this step on, the talk is about other bids of this market: one of its halves, or all again."""
        self.series = [{"until": step} | each for each in self.series]
        self.dots = [{"until": step} | each for each in self.dots]
        if self.intervals:
            self.intervals.append((step, 0, self._n))
        self._begin(book, step)

    def _begin(self, book: Book | None, step: int) -> None:
        self._own = book.curve(self._buying).head(self._n + 1) if book else Curve.of([])
        self._supplies: dict[str, Curve] = {}
        self._costs: Curve | None = None
        self._values: Curve | None = None
        self._point_costs: dict[int, Decimal | None] = {}
        self._point_values: dict[int, Decimal | None] = {}
        self._low, self._high = 0, self._n
        self._draw("demand" if self._buying else "supply", self._own, step)

    def hear(self, sender: str, message: Message, step: int) -> str:
        """Take a message in, and say what it lets the market work out."""
        match message:
            case Supply() | SupplySteps():
                self._supplies[sender] = message.curve
                if len(self._supplies) == len(self._feeders):
                    self._costs = pooled(list(self._supplies.values())).head(self._high + 1)
                    return self._after_curve("input", self._costs, step)
            case Demand() | DemandSteps():
                self._values = message.curve
                return self._after_curve("output", self._values, step)
            case Point():
                points = self._point_costs if message.curve == "supply" else self._point_values
                points[message.rank] = message.price
                return self._after_point(message, step)
            case Pivot(value=Decimal() as value):
                self._after_offer(sender, value, message.quantity, step)
            case Margin():
                for rank, entry in enumerate((message.last, message.next), message.quantity):
                    if entry is not None:
                        self._after_offer(sender, entry, rank, step)
        return ""

    def _after_curve(self, role: str, curve: Curve, step: int) -> str:
        if self._buying or not self._feeders:
            self._draw("supply" if self._buying else "demand", curve, step)
        elif self._costs is not None and self._values is not None:
            self.series[-1]["until"] = step
            self._draw("demand", self._values - self._costs, step)
            return "It now has both curves: its demand is the value of its output less the cost of its input."
        else:
            self._draw(role, curve, step)
            return ""
        return "It now has both a supply and a demand curve."

    def _after_point(self, point: Point, step: int) -> str:
        rank = point.rank
        cost = self._point_costs.get(rank, ...) if self._feeders else Decimal(0)
        value = self._bid(rank) if self._buying else self._point_values.get(rank, ...)
        if cost is ... or value is ...:
            self._dot("input" if point.curve == "supply" else "output", rank, point.price, step)
            return ""
        self.dots = [{"until": step} | dot if dot["rank"] == rank else dot for dot in self.dots]
        worth = None if cost is None or value is None else value - cost
        supply, demand = (cost, value) if self._buying else (self._bid(rank), worth)
        self._dot(*(("supply", rank, supply) if self._buying else ("demand", rank, demand)), step)
        if supply is None or demand is None or not self._low < rank <= self._high:
            return ""
        self._low, self._high = (rank, self._high) if demand >= supply else (self._low, rank - 1)
        self.intervals.append((step, self._low, self._high))
        relation = "covers" if demand >= supply else "is below"
        compared = f"At unit {rank:,}, demand {plain(demand)} {relation} supply {plain(supply)}"
        if self._low == self._high:
            return f"{compared}, so the number of trades that gain is l = {self._low:,}."
        return (
            f"{compared}, so the number of trades that gain, l, is between {self._low:,} and {self._high:,}."
        )

    def _after_offer(self, sender: str, value: Decimal, q: int, step: int) -> None:
        if self._buying:
            self._dot("supply", q, value, step)
        elif sender in self._feeders:
            worth = self._entry(self._values, q, self._point_values)
            self._dot("demand", q, None if worth is None else worth - value, step)
        else:
            cost = self._entry(self._costs, q, self._point_costs) if self._feeders else Decimal(0)
            self._dot("demand", q, None if cost is None else value - cost, step)

    def _bid(self, rank: int) -> Decimal | None:
        return self._entry(self._own, rank, {})

    def _entry(self, curve: Curve | None, rank: int, points: dict[int, Decimal | None]) -> Decimal | None:
        if curve is None:
            return points.get(rank)
        return to_amount(curve.at(rank), self._decimals) if rank <= curve.lots else None

    def _draw(self, role: str, curve: Curve, step: int) -> None:
        ranks = curve.joined().ends.tolist()
        if len(ranks) > len(self._ranks):
            ranks = [*(rank for rank in self._ranks if rank < curve.lots), curve.lots]
            self.is_thinned = True
        points = [[rank, curve.at(rank) / 10**self._decimals] for rank in ranks]
        self.series.append({"role": role, "from": step, "points": points})

    def _dot(self, role: str, rank: int, price: Decimal | None, step: int) -> None:
        if price is not None:
            self.dots.append({"role": role, "from": step, "rank": rank, "price": float(price)})
