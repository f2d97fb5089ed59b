"""Which procedure runs a rule on a shape, and whether a round's terms go together."""

from market_node.protocols import general, tree
from market_node.protocols.chain import protocol as chain
from market_node.protocols.network.protocol import NETWORK
from market_node.protocols.procedure import Procedure
from market_node.protocols.recipe import RECIPE
from market_node.rules.registry import BUILT_IN, cleared_as, rules_for
from market_node.rules.rule import Rule
from market_node.rules.shapes.by_bidder import ByBidder
from market_node.rules.shapes.by_draw import ByHalves, ByLottery
from market_node.rules.shapes.by_goods import ByGoods
from market_node.rules.shapes.by_profit import ByProfit
from market_node.rules.shapes.chain import DoubleAuction
from market_node.rules.shapes.general import OnGeneral
from market_node.rules.shapes.on_network import OnNetwork
from market_node.rules.shapes.recipe import OnRecipe
from market_node.rules.shapes.tree import OnTree
from protocol_messages.layout import ShapeName
from protocol_messages.settings import Protocol, Settings

_PROCEDURES: dict[tuple[ShapeName, type], Procedure] = {
    ("chain", DoubleAuction): chain.CHAIN,
    ("chain", ByBidder): chain.BY_BIDDER,
    ("chain", ByGoods): chain.BY_GOODS,
    ("chain", ByLottery): chain.BY_LOTTERY,
    ("chain", ByHalves): chain.BY_HALVES,
    ("tree", OnNetwork): NETWORK,
    ("tree", OnTree): tree.TREE,
    ("tree", ByBidder): tree.BY_BIDDER,
    ("recipe", OnRecipe): RECIPE,
    ("recipe", ByProfit): general.BY_PROFIT,
    ("network", OnNetwork): NETWORK,
    ("network", ByProfit): general.BY_PROFIT,
    ("general", OnGeneral): general.GENERAL,
    ("general", ByProfit): general.BY_PROFIT,
}


def procedure_on(shape: ShapeName, rule: str = "vcg") -> Procedure:
    """A trace may be of a rule that is not installed here, or that was refused. Those talk as VCG does."""
    pricing = BUILT_IN[rule].pricing_on(shape) if rule in BUILT_IN else None
    return _PROCEDURES[shape, type(pricing or BUILT_IN["vcg"].pricing_on(shape))]


def procedure_of(settings: Settings) -> Procedure:
    rule = BUILT_IN.get(settings.rule)
    return procedure_on(cleared_as(rule, settings) if rule else settings.layout.shape, settings.rule)


def default_protocol(rule: Rule) -> Protocol:
    return "symmetric" if rule.discriminating else "pivot"


def check_fit(rule: Rule, settings: Settings, allow_inconsistent: bool) -> None:
    """Raise ValueError with the reason, and with the terms that work."""
    if settings.firms and rule.name not in (for_firms := rules_for("general", has_firms=True)):
        raise ValueError(
            f"{rule.name} cannot keep a firm's terms, or pay it as one bidder; "
            f"use --rule {' or '.join(for_firms)}, or remove `firms`"
        )
    _check_shape(rule, settings)
    if settings.protocol == "pivot" and rule.discriminating:
        raise ValueError(
            f"{rule.name} charges one market's winners different prices, and a pivot message carries only "
            "one; it works with --protocol symmetric"
        )
    if settings.exchange == "search" and not rule.marginal:
        raise ValueError(
            f"{rule.name} may read the whole curves, and a search finds only entries l and l + 1; "
            "it works with --exchange curves"
        )
    if settings.exchange == "search" and (why := procedure_of(settings).why_no_search):
        raise ValueError(f"there is no search on this layout, because {why}; it works with --exchange curves")
    if settings.protocol == "symmetric" and not rule.consistent and not allow_inconsistent:
        raise ValueError(
            f"{rule.name} is inconsistent: under the Symmetric Protocol the markets can decide on different "
            "quantities; it works with --protocol pivot (or add --allow-inconsistent to watch it fail)"
        )


def _check_shape(rule: Rule, settings: Settings) -> None:
    shape, consumers = cleared_as(rule, settings), settings.layout.consumers[0]
    pricing, procedure = rule.pricing_on(shape), procedure_of(settings)
    if isinstance(pricing, OnNetwork):
        pricing.check_layout(settings.layout)
    if pricing is None:
        undefined = f"the rule {rule.name}"
    elif settings.protocol not in procedure.protocols:
        undefined = "the Symmetric Protocol"
    elif not procedure.takes_any_pivot and settings.pivot != consumers:
        undefined = "a pivot other than the consumers' market"
    else:
        return
    titles = {"general": "layout with firms" if settings.firms else "general layout"}
    called = titles.get(shape) or ("tree" if settings.layout.shape == "tree" else shape)
    works = "it works with --protocol pivot"
    if not procedure.takes_any_pivot:
        works = f"a {called} works with --protocol pivot, --pivot {consumers}"
    because = f", because {rule.unfit[shape]}" if shape in rule.unfit else ""
    rules = rules_for(shape, bool(settings.firms))
    raise ValueError(
        f"{undefined} is not defined on a {called}{because}; "
        f"{works} and the rule{'s' * (len(rules) > 1)} {', '.join(rules)}"
    )
