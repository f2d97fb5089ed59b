"""A tree: several markets make one good. It is the chain's Pivot Protocol, which merges its feeders'
curves."""

from dataclasses import replace

from market_node.protocols.chain.protocol import CHAIN
from market_node.protocols.shape import Bound, check_consumers_are_pivot
from market_node.rules.registry import pays_by_bidder
from market_node.rules.rule import Rule
from protocol_messages.settings import Settings


def _bounds(settings: Settings, n: int) -> dict[str, Bound]:
    links = {name: len(CHAIN.neighbours(settings, name)) for name in settings.markets}
    if pays_by_bidder(settings.rule):
        return {name: Bound("prices", count * 2 * (n + 1), "2(n+1) a link") for name, count in links.items()}
    return {name: Bound("prices", count * (n + 2), "n + 2 a link") for name, count in links.items()}


def _check_terms(rule: Rule, settings: Settings) -> None:
    check_consumers_are_pivot(rule, settings)
    CHAIN.check_terms(rule, settings)


TREE = replace(CHAIN, bounds=_bounds, check_terms=_check_terms)
