"""Which form a curve takes on the wire. Everything above the codec sees steps, and nothing else.

A curve goes lot by lot, which every release can read, unless it has more lots than a round's `steps_above`.
"""

from protocol_messages.auction import LONGEST_LOT_BY_LOT, Demand, DemandSteps, Supply, SupplySteps
from protocol_messages.chain import names_goods
from protocol_messages.messages import Message
from protocol_messages.settings import Settings

_SHORT = 100  # lots; such a curve costs nothing lot by lot, and then has the same traffic on every transport
_RULES_WITH_NEWER_MESSAGES = ("clearing-price", "ascending", "halving")


def steps_threshold(settings: Settings, wants_steps: bool, overheard: bool) -> int:
    """Curves go as steps unless a program for version 1.0, which knows none, may be listening."""
    if wants_steps:
        return 0
    is_beyond_version_1_0 = (
        settings.lot != 1 or names_goods(settings.chain) or settings.rule in _RULES_WITH_NEWER_MESSAGES
    )
    return LONGEST_LOT_BY_LOT if overheard and not is_beyond_version_1_0 else _SHORT


def may_pack(steps_above: int) -> bool:
    """Whoever can read steps can read packed columns too."""
    return steps_above < LONGEST_LOT_BY_LOT


def for_the_wire(message: Message, steps_above: int) -> Message:
    if not isinstance(message, SupplySteps | DemandSteps):
        return message
    curve = message.curve
    if curve.lots > min(steps_above, LONGEST_LOT_BY_LOT):
        steps = curve.joined()
        is_shorter = 2 * len(steps.prices) <= curve.lots
        if is_shorter or curve.lots > LONGEST_LOT_BY_LOT:
            return message.model_copy(update={"prices": steps.prices, "ends": steps.ends})
    if isinstance(message, SupplySteps):
        return Supply.model_construct(
            prices=curve.lot_by_lot(), decimals=message.decimals, firsts=message.firsts
        )
    return Demand.model_construct(prices=curve.lot_by_lot(), decimals=message.decimals)


def in_steps(message: Message) -> Message:
    if isinstance(message, Supply):
        return SupplySteps.of(message.curve, message.decimals, message.firsts)
    if isinstance(message, Demand):
        return DemandSteps.of(message.curve, message.decimals)
    return message


def plain_kind(kind: str) -> str:
    """A curve's kind, whichever form it took."""
    return kind.removesuffix("-steps")
