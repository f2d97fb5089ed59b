"""Which protocols accept a rule. It all follows from what the rule declares."""

from market_node.rules.rule import Rule
from protocol_messages.settings import Protocol, Settings


def default_protocol(rule: Rule) -> Protocol:
    return "symmetric" if rule.discriminating else "pivot"


def check_fit(rule: Rule, settings: Settings, allow_inconsistent: bool) -> None:
    """Raise ValueError with the reason and the pairing that works."""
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
