"""What each bid should get. Where the file has settled a tie its own way, that way stands."""

from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chainmarket.outcome import FirmsBids, MarketOutcome, Outcome, Quantities
from chainmarket.proofs.certificate import is_feasible, welfare
from chainmarket.verification import programme
from chainmarket.verification.drawn import after_a_lottery, in_halves
from chainmarket.verification.reading import Given
from market_node.coin.draws import lottery
from market_node.rules.registry import find, pays_by_bidder
from market_node.rules.shapes.flow import cheapest_shipping
from market_node.rules.shapes.network import Network
from protocol_messages.amounts import (
    Amounts,
    Lots,
    Ticks,
    as_ticks,
    exact,
    exact_sum,
    places,
    ranking,
    rescaled,
    to_amount,
    to_ticks,
    with_room,
)
from protocol_messages.curve import Curve


class Due(NamedTuple):
    """For each bid of one market."""

    lots: Lots
    payments: Amounts
    is_wrong: NDArray[np.bool_]
    """Whether the file says otherwise."""


@exact
def due(proved: Outcome, given: Mapping[str, Given], knows_seed: bool) -> dict[str, Due]:
    """An efficient and truthful rule is VCG. Under it, a tie may be settled across markets too, since every
    bidder's profit is the same in all the efficient allocations."""
    settings, rule = proved.settings, find(proved.settings.rule)
    claimed = {name: own.lots for name, own in given.items()}
    is_vcg = rule.efficient and rule.truthful and not rule.randomized
    efficient = _efficient_as_claimed(proved, claimed) if is_vcg else None
    found = {}
    for name, market in proved.markets.items():
        buying = settings.buys(name)
        decimals = max(
            given[name].payments.decimals, market.paid().decimals, settings.decimals + places(settings.lot)
        )
        paid = rescaled(*given[name].payments, decimals)[0]
        if market.allocation.halves:
            lots, payments = in_halves(market, claimed[name], decimals)
        elif market.allocation.left_out is not None:
            drawn = lottery(proved.reveal.seed, name, market.lots + 1) if knows_seed else None
            lots = after_a_lottery(market, buying, claimed[name], drawn)
            payments = _by_rank(market, buying, lots, paid, decimals)
        elif efficient:
            lots = efficient[name]
            payments = _at_the_same_profits(market, lots, decimals)
        elif is_vcg:  # the file is wrong somewhere; with firms, no tie is a matter for one market alone
            lots = market.won() if settings.firms else _with_ties_as_claimed(market, buying, claimed[name])
            payments = _at_the_same_profits(market, lots, decimals)
        else:
            lots = _with_ties_as_claimed(market, buying, claimed[name])
            payments = _by_rank(market, buying, lots, paid, decimals)
        is_mispaid = paid != payments
        if pays_by_bidder(rule.name) and market.book.owners is not None:  # only a bidder's total is defined
            excess = np.zeros(len(paid), object)
            np.add.at(excess, market.book.owners, (paid - payments).astype(object))
            is_mispaid &= excess[market.book.owners] != 0
        found[name] = Due(lots, Amounts(payments, decimals), (lots != claimed[name]) | is_mispaid)
    for own in proved.firms.values():
        _judge_by_total(proved, own, given, found)
    return found


def _judge_by_total(
    proved: Outcome, firm: FirmsBids, given: Mapping[str, Given], found: dict[str, Due]
) -> None:
    """A firm may be paid in any of its markets. If its total is right, only a quantity can be wrong."""
    excess = Decimal(0)
    for name, bids in firm.bids.items():
        paid, owed = (
            to_amount(exact_sum(t[bids]), digits)
            for t, digits in (given[name].payments, found[name].payments)
        )
        excess += owed - paid if proved.settings.buys(name) else paid - owed
    for name, bids in firm.bids.items() if excess == 0 else ():
        found[name].is_wrong[bids] = (found[name].lots != given[name].lots)[bids]


def _efficient_as_claimed(proved: Outcome, claimed: Mapping[str, Lots]) -> Mapping[str, Lots] | None:
    """The claimed winners, if they are efficient. Failing that, their choices at the margins with the proved
    winners elsewhere, so that one wrong row does not put the blame on a fairly settled tie."""
    if _is_as_good(proved, claimed):
        return claimed
    mended = {}
    for name, market in proved.markets.items():
        curve = market.book.curve(proved.settings.buys(name))
        margin = [curve.at(rank) for rank in (market.lots, market.lots + 1) if 1 <= rank <= curve.lots]
        mended[name] = as_ticks(np.where(np.isin(market.book.prices, margin), claimed[name], market.won()))
    return mended if _is_as_good(proved, mended) else None


def _is_as_good(proved: Outcome, claimed: Mapping[str, Lots]) -> bool:
    """Whether the claimed winners can trade, and reach the proved outcome's welfare."""
    settings, costs = proved.settings, proved.costs
    if settings.is_programme:
        return programme.is_as_good(proved, claimed)
    for name, book in proved.books.items():
        won, own = claimed[name], book.costs(settings.buys(name))
        if (won < 0).any() or (won > book.sizes).any():
            return False
        if (won > 0).any() and (won < book.sizes).any() and own[won > 0].max() > own[won < book.sizes].min():
            return False
    lots = {name: int(claimed[name].sum()) for name in settings.markets}
    shipped = cheapest_shipping(Network(settings), list(lots.values()))[len(lots) :] if settings.lanes else []
    allocation = Quantities(lots, shipped)
    is_possible = is_feasible(settings, costs, allocation)
    return is_possible and welfare(settings, costs, allocation) == welfare(settings, costs, proved.quantities)


def _with_ties_as_claimed(market: MarketOutcome, buying: bool, claimed: Lots) -> Lots:
    """The proved winners, except that the bids at the margin may share their lots in any way."""
    book, won = market.book, market.won()
    if not market.lots:
        return won
    tied = book.prices == book.curve(buying).at(market.lots)
    shares = claimed[tied]
    is_a_sharing = (
        (shares >= 0).all() and (shares <= book.sizes[tied]).all() and shares.sum() == won[tied].sum()
    )
    return as_ticks(np.where(tied, claimed, won)) if is_a_sharing else won


def _at_the_same_profits(market: MarketOutcome, lots: Lots, decimals: int) -> Ticks:
    """A lot that wins in only one of two efficient allocations adds nothing, so it trades at its own bid."""
    book = market.book
    lot = to_ticks(book.lot, decimals - book.decimals)
    own_bids = with_room(book.prices, lot * max(book.lots, 1)) * lot * (lots - market.won())
    return as_ticks(rescaled(*market.paid(), decimals)[0] + own_bids)


def _by_rank(market: MarketOutcome, buying: bool, lots: Lots, paid: Ticks, decimals: int) -> Ticks:
    """The best bids fill the tiers in turn. Equal bids take their turns in the order that the file shows."""
    proved = rescaled(*market.paid(), decimals)[0]
    if np.array_equal(lots, market.won()) and np.array_equal(paid, proved):
        return proved
    prices = [to_ticks(tier.price * market.book.lot, decimals) for tier in market.tiers]
    price_by_rank = Curve.of(prices, np.array([tier.units for tier in market.tiers], np.int64))
    # Of equal bids, the one that the file pays more like the first tier goes first. Floats only pick an
    # order.
    mean_paid, prices_rise = paid.astype(float) / np.maximum(lots, 1), prices[:1] <= prices[-1:]
    as_shown = np.argsort(mean_paid if prices_rise else -mean_paid, kind="stable")
    order = as_shown[ranking(market.book.costs(buying)[as_shown])]
    payments = np.diff(price_by_rank.totals(lots[order].cumsum()), prepend=0)
    return as_ticks(payments[order.argsort()])
