"""Which protocols accept a rule. It all follows from what the rule declares."""

from market_node.rules.rule import Rule
from protocol_messages.chain import is_tree
from protocol_messages.settings import Protocol, Settings

# A merge can share out all l units, or one fewer for each trading source, and nothing else.
TREE_RULES = ("vcg", "trade-reduction", "alpha-reduction")


def default_protocol(rule: Rule) -> Protocol:
    return "symmetric" if rule.discriminating else "pivot"


def check_fit(rule: Rule, settings: Settings, allow_inconsistent: bool) -> None:
    """Raise ValueError with the reason and the pairing that works."""
    if is_tree(settings.chain):
        _check_tree(rule, settings)
    if settings.protocol == "pivot" and rule.discriminating:
        raise ValueError(
            f"{rule.name} charges one market's winners different prices, and a pivot message carries only "
            "one; it works with --protocol symmetric"
        )
    if settings.protocol == "symmetric" and not rule.consistent and not allow_inconsistent:
        raise ValueError(
            f"{rule.name} is inconsistent: under the Symmetric Protocol the markets can decide on different "
            "quantities; it works with --protocol pivot (or add --allow-inconsistent to watch it fail)"
        )
    if settings.exchange == "search" and not rule.marginal:
        raise ValueError(
            f"{rule.name} may read the whole curves, and a search finds only entries l and l + 1; "
            "it works with --exchange curves"
        )


def _check_tree(rule: Rule, settings: Settings) -> None:
    undefined = {
        f"the rule {rule.name}": rule.name not in TREE_RULES,
        "the Symmetric Protocol": settings.protocol == "symmetric",
        "a pivot other than the consumers' market": settings.pivot != settings.consumers,
        "search": settings.exchange == "search",
    }
    for what in (what for what, asked in undefined.items() if asked):
        raise ValueError(
            f"{what} is not defined on a tree; a tree works with --protocol pivot, "
            f"--pivot {settings.consumers}, --exchange curves and the rules {', '.join(TREE_RULES)}"
        )
