"""What a cleared round came to by the dealt values, for each bidder and in all."""

from decimal import Decimal

from chainmarket.console.classroom import robots
from chainmarket.console.classroom.sheet import Line, Scores, Sheet
from chainmarket.console.classroom.what_if import could_be_bid, optimal_welfare, profit_if
from chainmarket.console.seat import Seat, profit
from chainmarket.outcome import Outcome
from chainmarket.standing.figures import figures_of
from market_node.market.live_bids import awards_of
from protocol_messages.amounts import exact, tidy
from protocol_messages.live import Award

_NO_BID = Award(status="committed")


@exact
def score(sheet: Sheet, outcome: Outcome) -> Scores:
    settings, awards = sheet.settings, _awards_in(outcome)
    lines = [
        _line(name, seat, awards.pop((name, seat.market), _NO_BID), sheet, outcome)
        for name, seat in sheet.seats.items()
    ]
    # The awards that are left are of bids from outside the console.
    lines += (
        Line(bidder=name, seat=Seat(market=market), award=award) for (name, market), award in awards.items()
    )
    scores = Scores(
        figures=figures_of(settings, {name: m.tiers for name, m in outcome.markets.items()}, outcome.shipped),
        empty_markets=[market for market, book in outcome.books.items() if len(book) == 0],
        welfare_by_bids=tidy(outcome.welfare()),
        lines=lines,
    )
    if dealt := {name: seat for name, seat in sheet.seats.items() if seat.is_dealt}:
        # True welfare = welfare by the bids + Σ (a bidder's true profit − its profit by its bid).
        scores.welfare = tidy(sum((_profit_beyond_the_bid(line, sheet) for line in lines), outcome.welfare()))
        if all(could_be_bid(seat.values, settings) for seat in dealt.values()):
            scores.optimal_welfare = optimal_welfare(settings, outcome.books, dealt)
    return scores


def _awards_in(outcome: Outcome) -> dict[tuple[str, str], Award]:
    """By bidder and market."""
    awards: dict[tuple[str, str], Award] = {}
    for name, market in outcome.markets.items():
        by_bidder = awards_of(market.book, outcome.settings.buys(name), market.tiers, market.allocation)
        awards |= {(bidder, name): award for bidder, award in by_bidder.items()}
    return awards


def _line(name: str, seat: Seat, award: Award, sheet: Sheet, outcome: Outcome) -> Line:
    line = Line(bidder=name, seat=seat, award=award)
    if seat.is_dealt:
        line.profit = profit(seat.values, sheet.settings.buys(seat.market), award.units, award.payment)
    if seat.is_dealt and could_be_bid(seat.values, sheet.settings):
        was_true = award.bid_steps == seat.values
        line.truthful_profit = line.profit if was_true else profit_if(outcome, name, seat, seat.values)
        others = robots.bids_to_weigh(seat, sheet)
        line.profit_by_margin = [float(profit_if(outcome, name, seat, bid)) for bid in others]
    return line


def _profit_beyond_the_bid(line: Line, sheet: Sheet) -> Decimal:
    """For a buyer who wins with a bid of 10 and has a value of 12, it is 2 at any price."""
    if line.profit is None:
        return Decimal(0)
    award, buys = line.award, sheet.settings.buys(line.seat.market)
    return line.profit - profit(award.bid_steps, buys, award.units, award.payment)
