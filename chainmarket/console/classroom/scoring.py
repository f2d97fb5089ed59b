"""What a cleared round came to by the dealt values, for each bidder and in all."""

from collections.abc import Mapping
from decimal import Decimal

from chainmarket.console.classroom import robots
from chainmarket.console.classroom.sheet import Line, Scores, Sheet
from chainmarket.console.classroom.what_if import could_be_bid, optimal_welfare, profit_if
from chainmarket.console.seat import Seat, profit
from chainmarket.outcome import Outcome
from chainmarket.standing.figures import figures_in
from market_node.book import Book
from market_node.market.live_bids import awards_of
from protocol_messages.amounts import exact, tidy
from protocol_messages.live import Award, Summary

Awards = Mapping[tuple[str, str], Award]
"""By bidder and market."""

_NO_BID = Award(status="committed")


def awards_in(outcome: Outcome) -> Awards:
    return {
        (bidder, name): award
        for name, market in outcome.markets.items()
        for bidder, award in awards_of(
            market.book, outcome.settings.buys(name), market.tiers, market.allocation
        ).items()
    }


@exact
def score(sheet: Sheet, summary: Summary, awards: Awards, outcome: Outcome | None) -> Scores:
    """There is no `outcome` if the console missed the close. `awards` then has the seated bidders' alone."""
    seated = {(name, seat.market) for name, seat in sheet.seats.items()}
    lines = [
        _line(name, seat, awards.get((name, seat.market), _NO_BID), sheet, outcome)
        for name, seat in sheet.seats.items()
    ]
    lines += (
        Line(bidder=name, seat=Seat(market=market), award=award)
        for (name, market), award in awards.items()
        if (name, market) not in seated
    )
    scores = Scores(
        figures=figures_in(summary, sheet.settings),
        empty_markets=[market.name for market in summary.markets if not market.bids],
        welfare_by_bids=summary.welfare,
        lines=lines,
    )
    if any(seat.is_dealt for seat in sheet.seats.values()):
        # True welfare = welfare by the bids + Σ (a bidder's true profit − its profit by its bid).
        corrections = (_profit_beyond_the_bid(line, sheet) for line in lines)
        scores.welfare = tidy(sum(corrections, summary.welfare))
        scores.optimal_welfare = _optimum(sheet, summary, lines, outcome)
    return scores


def _line(name: str, seat: Seat, award: Award, sheet: Sheet, outcome: Outcome | None) -> Line:
    line = Line(bidder=name, seat=seat, award=award)
    if not seat.is_dealt:
        return line
    line.profit = profit(seat.values, sheet.settings.buys(seat.market), award.units, award.payment)
    if award.bid_steps == seat.values:
        line.truthful_profit = line.profit
    if outcome and could_be_bid(seat.values, sheet.settings):
        if line.truthful_profit is None:
            line.truthful_profit = profit_if(outcome, name, seat, seat.values)
        others = robots.bids_to_weigh(seat, sheet)
        line.profit_by_margin = [float(profit_if(outcome, name, seat, bid)) for bid in others]
    return line


def _profit_beyond_the_bid(line: Line, sheet: Sheet) -> Decimal:
    """For a buyer who wins with a bid of 10 and has a value of 12, it is 2 at any price."""
    if line.profit is None:
        return Decimal(0)
    award, buys = line.award, sheet.settings.buys(line.seat.market)
    return line.profit - profit(award.bid_steps, buys, award.units, award.payment)


def _optimum(sheet: Sheet, summary: Summary, lines: list[Line], outcome: Outcome | None) -> Decimal | None:
    settings = sheet.settings
    dealt = {name: seat for name, seat in sheet.seats.items() if seat.is_dealt}
    if not all(could_be_bid(seat.values, settings) for seat in dealt.values()):
        return None
    if outcome:
        return optimal_welfare(settings, outcome.books, dealt)
    # The books are not needed if every bid in them was made by a bidder with dealt values.
    bids_with_values = sum(len(line.award.bid_steps) for line in lines if line.seat.is_dealt)
    if bids_with_values < sum(market.bids for market in summary.markets):
        return None
    no_bids = Book.of([], settings.decimals, lot=settings.lot)
    return optimal_welfare(settings, dict.fromkeys(settings.markets, no_bids), dealt)
