"""What an experiment gives, and how it reads."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any

from chainmarket.tabular import Section, Tabular

ALPHA_STAR = "alpha*-reduction"
TITLES = [
    "markets",
    "rule",
    "α",
    "efficiency, %",
    "traders keep, %",
    "revenue",
    "payment variance",
    "… of sure winners",
]
FOOTNOTE = (
    "± is a 95% confidence interval. Traders keep the welfare less the revenue, as a share of the optimum. "
    "The variances are what the coin adds to one bidder's payment."
)
_FORMS = [
    ("alpha", ".3f", 1),
    ("efficiency", ".3f", 100),
    ("traders_share", ".2f", 100),
    ("revenue", "z.4f", 1),
    ("payment_variance", ".3g", 1),
    ("sure_payment_variance", ".3g", 1),
]


@dataclass(frozen=True)
class Comparison:
    """One rule's means over the trials. Each `_ci` is the half-width of a 95% confidence interval.

    Efficiency is mean welfare over mean optimal welfare. `traders_share` is the same with the revenue taken
    off the welfare, so a deficit can take it above 1. `payment_variance` is the variance that the coin
    gives a bidder's payment, averaged over all bidders; `sure_payment_variance`, over those who win either
    way. `revenue_variance` is over both the bids and the coin.
    """

    markets: int
    rule: str
    alpha: float | None
    alpha_ci: float | None
    efficiency: float | None
    efficiency_ci: float | None
    revenue: float | None
    revenue_ci: float | None
    revenue_variance: float | None = None
    revenue_variance_ci: float | None = None
    payment_variance: float | None = None
    payment_variance_ci: float | None = None
    sure_payment_variance: float | None = None
    sure_payment_variance_ci: float | None = None
    traders_share: float | None = None
    traders_share_ci: float | None = None
    bids: int | None = None
    """In the smallest market."""


class Comparisons(Tabular, list[Comparison]):
    """A list that shows as a table."""

    def to_records(self) -> list[dict[str, Any]]:
        return [asdict(row) for row in self]

    def _columns(self) -> Sequence[str]:
        return [field.name for field in fields(Comparison)]

    def _sections(self) -> Iterator[Section]:
        yield [TITLES, *map(cells, self)]
        yield FOOTNOTE


def cells(row: Comparison) -> list[str]:
    return [str(row.markets), row.rule, *(_figure(row, *form) for form in _FORMS)]


def _figure(row: Comparison, name: str, form: str, scale: float) -> str:
    value, margin = getattr(row, name), getattr(row, f"{name}_ci")
    if value is None:
        return "-"
    spread = f" ±{scale * margin:{form if 'f' in form else '.0e'}}" if margin and margin > 1e-12 else ""
    return format(scale * value, form) + spread
