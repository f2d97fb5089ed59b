"""A tree: several markets make one good. It is the chain's Pivot Protocol, which merges its feeders'
curves."""

from dataclasses import replace

from market_node.protocols.chain.protocol import CHAIN
from market_node.protocols.shape import Bound
from market_node.rules.registry import rules_for
from market_node.rules.rule import Rule
from protocol_messages.settings import Settings


def _bounds(settings: Settings, n: int) -> dict[str, Bound]:
    links = {name: len(CHAIN.neighbours(settings, name)) for name in settings.markets}
    return {name: Bound("prices", count * (n + 2), "n + 2 a link") for name, count in links.items()}


def _check_terms(rule: Rule, settings: Settings) -> None:
    consumers = settings.layout.consumers[0]
    if "tree" not in rule.shapes:
        undefined = f"the rule {rule.name}"
    elif settings.protocol == "symmetric":
        undefined = "the Symmetric Protocol"
    elif settings.pivot != consumers:
        undefined = "a pivot other than the consumers' market"
    elif settings.exchange == "search":
        undefined = "search"
    else:
        return
    raise ValueError(
        f"{undefined} is not defined on a tree; a tree works with --protocol pivot, "
        f"--pivot {consumers}, --exchange curves and the rules {', '.join(rules_for('tree'))}"
    )


TREE = replace(CHAIN, bounds=_bounds, check_terms=_check_terms)
