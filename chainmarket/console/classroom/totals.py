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


class Earnings(NamedTuple):
    """One bidder's, over some rounds."""

    is_robot: bool
    rounds: int
    profit: Decimal
    truthful_profit: Decimal
    rank: int | None = None
    """Among people, by `gain`. Equals share a rank."""

    @property
    def gain(self) -> Decimal:
        """A lucky deal raises both profits alike, so what is left is the bidder's own doing."""
        return total([self.profit, -self.truthful_profit])


class RuleTotals(NamedTuple):
    rounds: int
    efficiency: Decimal | None
    """The rounds' welfare over their optimal welfare, both by the dealt values."""
    mean_revenue: Decimal
    gainers: int
    """People who earned more than the truth would have."""
    truthful_share: float | None
    """Of people's bids, as is the next."""
    median_shading: Decimal | None
    """By how much a bid lies in its bidder's favour: above a cost, or below a value."""


@exact
def total(amounts: Iterable[Decimal | None]) -> Decimal:
    return tidy(sum((amount for amount in amounts if amount), Decimal(0)))


def can_be_ranked(scores: Scores) -> bool:
    """Whether it is known of every dealt bidder what the truth would have earned."""
    return all(line.truthful_profit is not None for line in scores.lines if line.seat.is_dealt)


def leaderboard(sheets: Sequence[Sheet]) -> dict[str, Earnings]:
    """By name: the people, best first, and then the robots, who would bury them."""
    lines_of: dict[str, list[Line]] = defaultdict(list)
    for scores in (sheet.scores for sheet in sheets if sheet.scores and can_be_ranked(sheet.scores)):
        for line in scores.lines:
            if line.seat.is_dealt:
                lines_of[line.bidder].append(line)
    earned = {name: _earnings(lines) for name, lines in lines_of.items()}
    board = dict(sorted(earned.items(), key=lambda each: (each[1].is_robot, -each[1].gain)))
    rank_of_gain: dict[Decimal, int] = {}
    for position, (name, own) in enumerate(board.items(), 1):
        if not own.is_robot:
            board[name] = own._replace(rank=rank_of_gain.setdefault(own.gain, position))
    return board


def _earnings(lines: list[Line]) -> Earnings:
    return Earnings(
        is_robot=lines[0].seat.robot is not None,
        rounds=len(lines),
        profit=total(line.profit for line in lines),
        truthful_profit=total(line.truthful_profit for line in lines),
    )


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
        gainers=sum(own.gain > 0 and not own.is_robot for own in leaderboard(sheets).values()),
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
