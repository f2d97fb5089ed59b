"""The shapes by name, and whether a round's terms go together. It all follows from what the rule declares."""

from market_node.protocols.chain.protocol import CHAIN
from market_node.protocols.shape import Shape
from market_node.protocols.tree import TREE
from market_node.rules.rule import Rule
from protocol_messages.layout import ShapeName
from protocol_messages.settings import Protocol, Settings

_SHAPES: dict[ShapeName, Shape] = {"chain": CHAIN, "tree": TREE}


def shape_of(settings: Settings) -> Shape:
    return _SHAPES[settings.layout.shape]


def default_protocol(rule: Rule) -> Protocol:
    return "symmetric" if rule.discriminating else "pivot"


def check_fit(rule: Rule, settings: Settings, allow_inconsistent: bool) -> None:
    """Raise ValueError with the reason and the pairing that works."""
    shape_of(settings).check_terms(rule, settings)
    if settings.protocol == "symmetric" and not rule.consistent and not allow_inconsistent:
        raise ValueError(
            f"{rule.name} is inconsistent: under the Symmetric Protocol the markets can decide on different "
            "quantities; it works with --protocol pivot (or add --allow-inconsistent to watch it fail)"
        )
