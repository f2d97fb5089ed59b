"""A plan for each of a scenario's auctions, and what the user is told of them."""

from chainmarket.cli.common import errors
from protocol_messages.limits import MAX_NAME_LENGTH
from scenarios.from_tables import Auctions
from scenarios.plan import Overrides, Plan, prepare


def plans_for(auctions: Auctions, overrides: Overrides) -> dict[str | None, Plan]:
    plans = {}
    for group, scenario in auctions.items():
        if group is not None:
            scenario = scenario.model_copy(update={"name": f"{scenario.name} ({group})"[-MAX_NAME_LENGTH:]})
        plans[group] = prepare(scenario, **overrides)
    return plans


def tell(plans: dict[str | None, Plan], source: str | None = None, transport: str | None = None) -> None:
    """What all the auctions have in common is said once."""
    first = next(iter(plans.values()))
    common = [
        warning for warning in first.warnings if all(warning in plan.warnings for plan in plans.values())
    ]
    warnings = common.copy()
    for group, plan in plans.items():
        warnings += (f"{group}: {warning}" for warning in plan.warnings if warning not in common)
    if first.network and transport == "mqtt":
        warnings.append("the `network` section applies only with --transport memory")
    errors.tell(first.readings, (f"{source}: {warning}" if source else warning for warning in warnings))
