"""The shapes by name, and whether a round's terms go together. It all follows from what the rule declares."""

from market_node.protocols.chain.protocol import CHAIN
from market_node.protocols.network.protocol import NETWORK
from market_node.protocols.recipe import RECIPE
from market_node.protocols.shape import Shape
from market_node.protocols.tree import TREE
from market_node.rules.registry import rules_for, shape_for
from market_node.rules.rule import Rule
from protocol_messages.layout import ShapeName
from protocol_messages.settings import Protocol, Settings

_SHAPES: dict[ShapeName, Shape] = {"chain": CHAIN, "tree": TREE, "recipe": RECIPE, "network": NETWORK}


def cleared_as(settings: Settings) -> ShapeName:
    """A tree has no search of its own, but it is a network too."""
    shape = shape_for(settings.layout, settings.rule)
    is_searched_tree = shape == "tree" and settings.exchange == "search"
    return "network" if is_searched_tree and settings.rule in rules_for("network") else shape


def shape_of(settings: Settings) -> Shape:
    return _SHAPES[cleared_as(settings)]


def default_protocol(rule: Rule) -> Protocol:
    return "symmetric" if rule.discriminating else "pivot"


def check_fit(rule: Rule, settings: Settings, allow_inconsistent: bool) -> None:
    """Raise ValueError with the reason and the pairing that works."""
    if rule.check_layout:
        rule.check_layout(settings.layout)
    shape_of(settings).check_terms(rule, settings)
    if settings.protocol == "symmetric" and not rule.consistent and not allow_inconsistent:
        raise ValueError(
            f"{rule.name} is inconsistent: under the Symmetric Protocol the markets can decide on different "
            "quantities; it works with --protocol pivot (or add --allow-inconsistent to watch it fail)"
        )
