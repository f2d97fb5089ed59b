"""A class round's sheet: who sat where with what values, and what each then bid and earned.

It is `sheet.json` in the round's folder of the history, so it goes when the round is deleted.
"""

from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from chainmarket.console.seat import Seat
from chainmarket.research.play.price_range import PriceRange
from chainmarket.standing.figures import Figures
from chainmarket.standing.history import History
from chainmarket.standing.stored import read_stored
from protocol_messages.amounts import Amount, plain
from protocol_messages.live import Award
from protocol_messages.settings import Settings


class Source(BaseModel):
    """Where a round's values came from."""

    title: str
    decimals: int
    price_range: PriceRange


class Line(BaseModel):
    """One bidder's round in one market. The profits are by its dealt values, and None without any."""

    bidder: str
    seat: Seat
    award: Award
    profit: Amount | None = None
    truthful_profit: Amount | None = None
    """Had it bid its values, and everyone else as they did. None also where that is not known."""
    profit_by_margin: list[float] = []
    """Likewise for each of `MARGINS`, if it is a robot that learns from those."""


class Scores(BaseModel):
    figures: Figures
    empty_markets: list[str]
    welfare_by_bids: Amount
    welfare: Amount | None = None
    """By the dealt values, as is the next. Where a bidder was dealt none, its bid stands for them."""
    optimal_welfare: Amount | None = None
    lines: list[Line]

    @property
    def efficiency(self) -> Decimal | None:
        """None if nothing was dealt, or no trade could gain."""
        if self.welfare is None or not self.optimal_welfare:
            return None
        return self.welfare / self.optimal_welfare

    @property
    def undealt_bidders(self) -> int:
        return sum(not line.seat.is_dealt for line in self.lines)

    @property
    def bidders_who_bid(self) -> int:
        return sum(line.award.bid is not None for line in self.lines)

    @cached_property
    def by_seat(self) -> dict[tuple[str, str], Line]:
        """By bidder and market. A bidder with a login at the broker may bid in several markets."""
        return {(line.bidder, line.seat.market): line for line in self.lines}


class Sheet(BaseModel):
    version: Literal[1] = 1
    round_id: str
    class_number: int
    number: int
    settings: Settings
    source: Source | None
    seats: dict[str, Seat]
    """By name: the console's bidders who took part, and the robots."""
    removed: list[str] = []
    """Those whom the operator has shut out of this round."""
    scores: Scores | None = None
    problem: str | None = None
    """Why the round will never have scores, as in "it was aborted"."""

    @property
    def title(self) -> str:
        return f"Class {self.class_number}, round {self.number}"

    def line_of(self, name: str) -> Line | None:
        """For one of `seats`, once the round is scored."""
        if self.scores is None or name not in self.seats:
            return None
        return self.scores.by_seat[name, self.seats[name].market]


def sheet_file(history: History, round_id: str) -> Path:
    return history.folder_of(round_id) / "sheet.json"


def notes_on(history: History, round_id: str) -> list[str]:
    """For a round's result, which knows only the bids."""
    sheet = read_stored(sheet_file(history, round_id), Sheet)
    if not (sheet and (scores := sheet.scores) and scores.welfare is not None):
        return []
    possible = "" if scores.optimal_welfare is None else f" of an optimal {plain(scores.optimal_welfare)}"
    return [f"This welfare is by the bids. By the dealt values it is {plain(scores.welfare)}{possible}."]
