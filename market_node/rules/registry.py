"""Rules by name: built in, registered by the running program, or offered by an installed package."""

from dataclasses import replace
from difflib import get_close_matches
from typing import TYPE_CHECKING

from market_node.rules import (
    alpha_payment,
    alpha_reduction,
    ascending,
    clearing_price,
    halving,
    k_da,
    mcafee,
    multi_unit_vcg,
    trade_reduction,
    vcg,
    zone_reduction,
)
from market_node.rules.rule import Drawn, Pricing, Rule, RuleError
from market_node.rules.shapes.by_bidder import ByBidder
from market_node.rules.shapes.by_profit import ByProfit
from protocol_messages.layout import ShapeName
from protocol_messages.limits import MAX_NAME_LENGTH
from protocol_messages.settings import Settings

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

BUILT_IN: dict[str, Rule] = {
    module.RULE.name: module.RULE
    for module in (
        vcg,
        trade_reduction,
        mcafee,
        alpha_reduction,
        alpha_payment,
        k_da,
        multi_unit_vcg,
        zone_reduction,
        clearing_price,
        ascending,
        halving,
    )
}
registered: dict[str, Rule] = {}
_installed: dict[str, Rule] = {}


def register_rule(rule: Rule) -> None:
    """Make a rule available by its name. It replaces an earlier one of that name, but no built-in one."""
    if rule.name in BUILT_IN or not 0 < len(rule.name) <= MAX_NAME_LENGTH:
        raise ValueError(f"a rule of your own cannot be called {rule.name!r}")
    registered[rule.name] = _for_chains(rule)


def _for_chains(rule: Rule) -> Rule:
    """A copy of a built-in rule with another `clear` must not keep the original's prices on other shapes."""
    if rule.clear is None:
        raise ValueError(f"the rule {rule.name!r} needs a function as its `clear`")
    return replace(rule, pricings={}, draws=None) if rule.pricings else rule


def rules_for(shape: ShapeName, has_firms: bool = False) -> list[str]:
    if has_firms:
        return [name for name, rule in BUILT_IN.items() if isinstance(rule.pricing_on("general"), ByProfit)]
    return [name for name, rule in BUILT_IN.items() if rule.pricing_on(shape)]


def cleared_as(rule: Rule, settings: Settings) -> ShapeName:
    """The layout's own shape, if the rule has a pricing for it. But a chain or a tree is a network too, and
    counts as one for a rule that knows only networks. So does a tree under search, which it lacks. With
    firms, every layout counts as general."""
    if settings.firms:
        return "general"
    shape = settings.layout.shape
    is_served = rule.pricing_on(shape) and (shape, settings.exchange) != ("tree", "search")
    return "network" if shape in ("chain", "tree") and not is_served and rule.pricing_on("network") else shape


def pricing_for(settings: Settings, reduce: bool = False) -> Pricing:
    """For terms that have been checked to go together."""
    rule = find(settings.rule)
    if (pricing := rule.pricing_on(cleared_as(rule, settings), reduce)) is None:
        raise RuleError(f"the rule {rule.name} is not defined on a {settings.layout.shape}")
    return pricing


def pays_by_bidder(name: str) -> bool:
    """It takes any name, since a trace may be of a rule that is not installed here."""
    return name in BUILT_IN and isinstance(BUILT_IN[name].pricing_on("chain"), ByBidder)


def prices_goods(name: str) -> bool:
    return name in BUILT_IN and BUILT_IN[name].prices_goods


def drawn_by(name: str) -> Drawn | None:
    return BUILT_IN[name].draws if name in BUILT_IN else None


def knows_bidders(name: str) -> bool:
    """Whether it takes all the bids of one bidder together. Other rules take each lot as a bidder."""
    return pays_by_bidder(name) or drawn_by(name) == "halves"


def reads_names(settings: Settings) -> bool:
    """Whether a market must know its bidders' names: to draw their tickets, or to tell which are firms."""
    return bool(settings.firms) or drawn_by(settings.rule) == "halves"


def find(name: str) -> Rule:
    """A name only ever selects among installed code. It is never a path or a module to import."""
    for rules in (BUILT_IN, registered, _installed):
        if name in rules:
            return rules[name]
    offered = _entry_points()
    if name in offered:
        _installed[name] = _load(offered[name])
        return _installed[name]
    known = [*BUILT_IN, *registered, *offered]
    for spelt in known:
        if spelt.casefold() == name.casefold():
            return find(spelt)
    guess = "".join(f" (did you mean {close!r}?)" for close in get_close_matches(name.lower(), known, n=1))
    raise ValueError(f"there is no rule {name!r}{guess}; the rules are {', '.join(known)}")


def _entry_points() -> dict[str, "EntryPoint"]:
    from importlib.metadata import entry_points  # slow, and seldom needed

    return {entry.name: entry for entry in entry_points(group="chainmarket.rules")}


def _load(entry: "EntryPoint") -> Rule:
    try:
        rule = entry.load()
    except Exception as error:  # somebody else's package can raise anything
        raise ValueError(f"the rule {entry.name!r} cannot be loaded from {entry.value}: {error!r}") from error
    if not isinstance(rule, Rule) or rule.name != entry.name:
        raise ValueError(f"the entry point {entry.value} must be a chainmarket.Rule named {entry.name!r}")
    return _for_chains(rule)
