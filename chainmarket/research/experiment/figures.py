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
