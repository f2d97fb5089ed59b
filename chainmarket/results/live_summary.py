"""The coordinator's check of a live round, made before it commits."""

import logging

from chainmarket import solver
from chainmarket.outcome import Outcome
from chainmarket.results.assemble import outcome_voted
from chainmarket.results.checks import check_outcome
from chainmarket.results.proving import prove
from market_node.book import Book
from market_node.leader.round import LeaderRound
from protocol_messages.control import Bids
from protocol_messages.live import PROOFS, MarketSummary, Summary
from protocol_messages.topics import name_of


def summarise(led: LeaderRound) -> Summary:
    closed, lot = led.all_heard(Bids), led.toss.settings.lot
    outcome = outcome_voted(
        led, {name_of(market): Book.from_message(closed[market], lot) for market in led.markets}
    )
    return Summary(
        markets=tuple(
            MarketSummary(
                name=name, bids=len(market.book), tiers=tuple(tier.for_users(lot) for tier in market.tiers)
            )
            for name, market in outcome.markets.items()
        ),
        shipped=tuple(outcome.shipped),
        goods=tuple(outcome.goods.values()),
        welfare=outcome.welfare(),
        revenue=outcome.revenue(),
        checks={check.name: check.ok for check in check_outcome(outcome)} | _proofs(outcome),
    )


def _proofs(outcome: Outcome) -> dict[str, bool]:
    try:
        optimum = solver.optimum(outcome.settings, outcome.books)
        return {check.name: check.ok for check in prove(outcome, optimum)}
    except Exception:  # nothing that happens in a proof may keep a round from committing
        logging.getLogger("chainmarket.round").exception("the proofs could not run")
        return dict.fromkeys(PROOFS, False)
