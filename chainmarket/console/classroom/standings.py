"""A class's sheets added up: by bidder, and by rule."""

import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from chainmarket.console.classroom.sheet import Line, Scores, Sheet
from chainmarket.console.seat import mean_price
from chainmarket.presentation.report import rule_of
from protocol_messages.amounts import exact, tidy


class Standing(NamedTuple):
    rank: int
    """By `gain`. Equals share a rank."""
    is_robot: bool
    rounds: int
    profit: Decimal
    truthful_profit: Decimal

    @property
    def gain(self) -> Decimal:
        """A lucky deal raises both profits alike, so what is left is the bidder's own doing."""
        return total([self.profit, -self.truthful_profit])


class RuleTotals(NamedTuple):
    rounds: int
    efficiency: Decimal | None
    """The rounds' welfare over their optimal welfare, both by the dealt values."""
    mean_revenue: Decimal
    truthful_share: float | None
    """Of people's bids, as is the next."""
    median_shading: Decimal | None
    """By how much a bid lies in its bidder's favour: above a cost, or below a value."""


@exact
def total(amounts: Iterable[Decimal | None]) -> Decimal:
    return tidy(sum((amount for amount in amounts if amount), Decimal(0)))


def can_be_ranked(scores: Scores) -> bool:
    """Whether it is known of every dealt bidder what the truth would have earned."""
    return all(line.truthful_profit is not None for line in scores.lines if line.seat.values)


def leaderboard(sheets: Sequence[Sheet]) -> dict[str, Standing]:
    """By name, the best first."""
    lines_of: dict[str, list[Line]] = defaultdict(list)
    for scores in (sheet.scores for sheet in sheets if sheet.scores and can_be_ranked(sheet.scores)):
        for line in scores.lines:
            if line.seat.values:
                lines_of[line.bidder].append(line)
    unranked = {name: _standing(lines) for name, lines in lines_of.items()}
    ranks: dict[Decimal, int] = {}  # by gain
    board = {}
    for position, name in enumerate(sorted(unranked, key=lambda name: (-unranked[name].gain, name)), 1):
        board[name] = unranked[name]._replace(rank=ranks.setdefault(unranked[name].gain, position))
    return board


def _standing(lines: list[Line]) -> Standing:
    profit, truthful = total(line.profit for line in lines), total(line.truthful_profit for line in lines)
    return Standing(0, lines[0].seat.robot is not None, len(lines), profit, truthful)


def scored_by_rule(sheets: Sequence[Sheet]) -> dict[str, list[Sheet]]:
    """In the order in which the rules were first played. Another α or k counts as another rule."""
    by_rule: dict[str, list[Sheet]] = {}
    for sheet in sheets:
        if sheet.scores:
            by_rule.setdefault(rule_of(sheet.settings), []).append(sheet)
    return by_rule


def totals_of(sheets: Sequence[Sheet]) -> RuleTotals:
    rounds = [sheet.scores for sheet in sheets if sheet.scores]
    judged = [scores for scores in rounds if scores.optimal_welfare is not None]
    welfare, optimal = total(each.welfare for each in judged), total(each.optimal_welfare for each in judged)
    by_people = [bid for sheet in sheets for bid in bids_with_values(sheet) if not bid.is_robot]
    return RuleTotals(
        rounds=len(rounds),
        efficiency=welfare / optimal if optimal else None,
        mean_revenue=total(scores.figures.revenue for scores in rounds) / len(rounds),
        truthful_share=statistics.fmean(bid.is_true for bid in by_people) if by_people else None,
        median_shading=statistics.median(bid.shading for bid in by_people) if by_people else None,
    )


class BidAndValue(NamedTuple):
    """One bidder's, in one round. Of several steps they are the means."""

    bid: Decimal
    value: Decimal
    is_true: bool
    buys: bool
    is_robot: bool

    @property
    def shading(self) -> Decimal:
        return self.value - self.bid if self.buys else self.bid - self.value


def bids_with_values(sheet: Sheet) -> list[BidAndValue]:
    found = []
    for line in sheet.scores.lines if sheet.scores else ():
        seat, steps = line.seat, line.award.bid_steps
        bid, value = mean_price(steps), mean_price(seat.values)
        if bid is not None and value is not None:
            buys = sheet.settings.buys(seat.market)
            found.append(BidAndValue(bid, value, steps == seat.values, buys, seat.robot is not None))
    return found
