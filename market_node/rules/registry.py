"""Rules by name."""

from difflib import get_close_matches

from market_node.rules import alpha_payment, alpha_reduction, k_da, mcafee, trade_reduction, vcg
from market_node.rules.rule import Rule

BUILT_IN: dict[str, Rule] = {
    module.RULE.name: module.RULE
    for module in (vcg, trade_reduction, mcafee, alpha_reduction, alpha_payment, k_da)
}


def find(name: str) -> Rule:
    if name in BUILT_IN:
        return BUILT_IN[name]
    known = list(BUILT_IN)
    guess = "".join(f" (did you mean {close!r}?)" for close in get_close_matches(name.lower(), known, n=1))
    raise ValueError(f"there is no rule {name!r}{guess}; the rules are {', '.join(known)}")
