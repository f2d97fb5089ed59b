"""What an experiment measures."""

from typing import Any, NamedTuple


class Figures(NamedTuple):
    """Each trial's expectations over the coin. The variances are those that the coin gives a bidder's
    payment, summed over all bidders and over those who win whichever way it falls."""

    welfare: Any
    revenue: Any
    revenue_squared: Any
    variance: Any
    sure_variance: Any
    sure_winners: Any


def over_the_coin(alpha: float, reduced: tuple[Any, Any], kept: tuple[Any, Any]) -> tuple[Any, Any, Any]:
    """The first three figures, from (welfare, revenue) on each side of the coin."""
    welfare, revenue = (alpha * one + (1 - alpha) * other for one, other in zip(reduced, kept, strict=True))
    return welfare, revenue, alpha * reduced[1] ** 2 + (1 - alpha) * kept[1] ** 2
