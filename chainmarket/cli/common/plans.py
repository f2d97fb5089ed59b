"""What the user is told of a scenario's auctions before they are run."""

from collections.abc import Mapping

from scenarios.plan import Plan
from scenarios.plans import all_warnings

_MOST_WARNINGS = 30


def warnings_of(plans: Mapping[str | None, Plan], transport: str | None = None) -> list[str]:
    """Raises InputError if any of them cannot be run."""
    warnings = all_warnings(plans)
    if len(plans) > 1 and (left_out := len(warnings) - _MOST_WARNINGS) > 0:
        warnings[-left_out:] = [f"… and {left_out:,} more; --where TITLE=VALUE shows those of one auction"]
    if next(iter(plans.values())).network and transport in ("mqtt", "central"):
        warnings.append("the `network` section applies only with --transport memory")
    return warnings
