"""What the user is told of a scenario's auctions before they are run."""

from scenarios.plans import Plans

_MOST_WARNINGS = 30


def warnings_of(plans: Plans, transport: str | None = None) -> list[str]:
    """Raises InputError if any of them cannot be run."""
    warnings = plans.warnings()
    if len(plans) > 1 and (left_out := len(warnings) - _MOST_WARNINGS) > 0:
        warnings[-left_out:] = [f"… and {left_out:,} more; --where TITLE=VALUE shows those of one auction"]
    if plans.first.network and transport in ("mqtt", "central"):
        warnings.append("the `network` section applies only with --transport memory")
    return warnings
