"""The check `critical-prices`: which proofs a rule's prices must pass."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Literal, NamedTuple

from chainmarket.proofs.awards import check_awards
from chainmarket.proofs.case import Case, DisprovedError, Tiers
from chainmarket.proofs.certificate import certify
from chainmarket.proofs.definitions import DEFINITIONS, check_order_of_ties, is_vcg
from chainmarket.proofs.halves import check_halves
from chainmarket.proofs.probes import Side, probe_prices
from chainmarket.proofs.profits import check_profits
from protocol_messages.amounts import exact
from protocol_messages.settings import CoinSide


class Claims(NamedTuple):
    truthful: bool
    randomized: bool
    discriminating: bool
    by_bidder: bool
    draws: Literal["lottery", "halves"] | None


@exact
def critical_prices(
    case: Case, claims: Claims, had_it_fallen: Callable[[CoinSide], Mapping[str, Tiers]]
) -> str | None:
    """None for a user's rule that does not claim to be truthful. `had_it_fallen` gives the rule's tiers on
    the other side of the coin, which are then judged together with the outcome's."""
    if claims.draws == "halves":
        return check_halves(case)
    rule, coin = case.settings.rule, case.outcome.coin
    definition = DEFINITIONS.get(rule)
    other: CoinSide = "keep" if coin == "reduce" else "reduce"
    if not (definition or claims.randomized) and had_it_fallen(other) != had_it_fallen(coin):
        raise DisprovedError(f"{rule} does not claim to be randomized, but its trades depend on the coin")
    if not (definition or claims.truthful):
        return None
    for name in case.costs:
        check_awards(case, name, claims.by_bidder, by_lottery=claims.draws == "lottery")
    drawn = Side(coin, Decimal(1), {name: case.tiers(name) for name in case.costs})
    if definition:
        certify(case.settings, case.costs, case.best)  # every definition starts from the efficient allocation
        check_order_of_ties(case)
        definition(case)
        return _beyond_the_definition(case, claims, drawn)
    if not claims.randomized:
        return probe_prices(case, [drawn])
    chance = case.settings.alpha if coin == "reduce" else 1 - case.settings.alpha
    return probe_prices(case, [drawn._replace(chance=chance), Side(other, 1 - chance, had_it_fallen(other))])


def _beyond_the_definition(case: Case, claims: Claims, drawn: Side) -> str:
    """VCG's definition gives only its quantities, and the others' give their prices too. Those that are
    truthful even with the coin known are probed all the same, unless a single solve is too dear for that."""
    if claims.by_bidder:
        return check_profits(case)
    if is_vcg(case):
        return probe_prices(case, [drawn], is_vcg=True)
    as_defined = f"every quantity and price is as {case.settings.rule} is defined"
    if case.outcome.goods:
        return f"{as_defined}: each good's range is that of its equilibrium prices, and k picks from it"
    if claims.discriminating or not claims.truthful:
        return as_defined
    if case.budget is not None and case.solve_effort > case.budget:
        return f"{as_defined} (the round is too large for a sample of probes; `verify` probes all)"
    # A winner that bids inside its price does not change which lots enter the lottery, nor so what it draws.
    for_this_draw = "the lottery is as the coin drew it, and for that draw " if claims.draws else ""
    probed = probe_prices(case, [drawn])
    return for_this_draw + probed if case.outcome.quantity else probed
