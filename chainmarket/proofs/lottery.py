"""The lottery of `ascending`, drawn afresh from the hash in docs/mechanism.md."""

import hashlib

from chainmarket.outcome import MarketOutcome
from chainmarket.proofs.case import Case, DisprovedError
from protocol_messages.amounts import Lots


def staying(market: MarketOutcome) -> Lots:
    """Each bid's lots before the lottery."""
    lots = market.won().copy()
    if market.allocation.left_out is not None:
        lots[market.allocation.left_out] += 1
    return lots


def check_lottery(case: Case, name: str, is_due: bool) -> None:
    market = case.outcome.markets[name]
    left_out = market.allocation.left_out
    if left_out is None or not is_due:
        if is_due or left_out is not None:
            raise DisprovedError(
                f"by the definition of ascending, {name} has {'a' if is_due else 'no'} lottery"
            )
        return
    lots = staying(market)
    digest = hashlib.sha256(f"lottery:{case.outcome.reveal.seed}:{name}".encode()).digest()
    drawn, earlier = int.from_bytes(digest) % int(lots.sum()), int(lots[:left_out].sum())
    if not earlier <= drawn < earlier + lots[left_out]:
        raise DisprovedError(
            f"in {name}, {market.book.bidder(left_out)} is left out, but the coin drew another"
        )
