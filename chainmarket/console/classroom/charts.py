"""The geometry of the class's charts, which `charts.html.j2` draws as SVG. Floats here are coordinates."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from chainmarket.console.classroom.sheet import Sheet
from chainmarket.console.classroom.totals import BidAndValue

LEFT, RIGHT, TOP, BOTTOM = 44, 392, 16, 196
_ROUNDS_LABELLED = 12
_BEYOND_THE_VALUES = (
    0.5  # of their range: bids further out are drawn at the edge, so as not to squash the rest
)


class Axis(NamedTuple):
    low: float
    high: float
    start: float
    end: float
    ticks: Sequence[float]

    def at(self, number: float) -> float:
        share = (min(max(float(number), self.low), self.high) - self.low) / (self.high - self.low)
        return round(self.start + share * (self.end - self.start), 1)


class Chart(NamedTuple):
    x: Axis
    y: Axis
    series: Mapping[str, Sequence[tuple[float, float]]]
    """The points of each rule or market."""


class Dot(NamedTuple):
    x: float
    y: float
    buys: bool
    is_robot: bool
    is_off_the_chart: bool


class Scatter(NamedTuple):
    x: Axis
    y: Axis
    dots: Mapping[str, Sequence[Dot]]
    """By rule, on axes that all rules share."""


def efficiency(by_rule: Mapping[str, Sequence[Sheet]], last_round: int) -> Chart:
    """In per cent."""
    series = {
        rule: [
            (s.number, 100 * float(share))
            for s in own
            if s.scores and (share := s.scores.efficiency) is not None
        ]
        for rule, own in by_rule.items()
    }
    return _by_round(series, last_round, reaching=100)


def revenue(by_rule: Mapping[str, Sequence[Sheet]], last_round: int) -> Chart:
    series = {
        rule: [(sheet.number, float(sheet.scores.figures.revenue)) for sheet in own if sheet.scores]
        for rule, own in by_rule.items()
    }
    return _by_round(series, last_round)


def prices(sheets: Sequence[Sheet], markets: Sequence[str], last_round: int) -> Chart:
    by_round = {sheet.number: sheet.scores.figures.prices for sheet in sheets if sheet.scores}
    series = {
        market: [(number, float(own[market].mean)) for number, own in by_round.items() if market in own]
        for market in markets
    }
    return _by_round(series, last_round)


def bids_against_values(bids_by_rule: Mapping[str, Sequence[BidAndValue]]) -> Scatter | None:
    bids = [bid for own in bids_by_rule.values() for bid in own]
    if not bids:
        return None
    low, high = min(0, *(float(bid.value) for bid in bids)), max(0, *(float(bid.value) for bid in bids))
    margin = _BEYOND_THE_VALUES * (high - low)
    shown = [low, high, *(float(bid.bid) for bid in bids if low - margin <= bid.bid <= high + margin)]
    x, y = _axis(shown, LEFT, RIGHT), _axis(shown, BOTTOM, TOP)

    def dot(bid: BidAndValue) -> Dot:
        is_off = not y.low <= bid.bid <= y.high
        return Dot(x.at(float(bid.value)), y.at(float(bid.bid)), bid.buys, bid.is_robot, is_off)

    return Scatter(
        x, y, {rule: list(dict.fromkeys(map(dot, own))) for rule, own in bids_by_rule.items() if own}
    )


def _by_round(
    series: Mapping[str, Sequence[tuple[float, float]]], last_round: int, reaching: float = 0
) -> Chart:
    labelled = range(1, last_round + 1, math.ceil(last_round / _ROUNDS_LABELLED))
    heights = [0, reaching, *(height for points in series.values() for _, height in points)]
    return Chart(Axis(0.5, last_round + 0.5, LEFT, RIGHT, labelled), _axis(heights, BOTTOM, TOP), series)


def _axis(numbers: Iterable[float], start: float, end: float) -> Axis:
    """Between two round numbers, with about five ticks.

    >>> _axis([-6, 0, 5], 0, 100).ticks
    [-10, -5, 0, 5]
    """
    low, high = min(numbers := list(numbers)), max(numbers)
    high = high if high > low else low + 1
    power = 10 ** math.floor(math.log10((high - low) / 5))
    gap = next(factor * power for factor in (1, 2, 5, 10) if 5 * factor * power >= high - low)
    ticks = [gap * index for index in range(math.floor(low / gap), math.ceil(high / gap) + 1)]
    return Axis(ticks[0], ticks[-1], start, end, ticks)
