"""What an experiment gives, and how it reads."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any, NamedTuple

from chainmarket.tabular import Section, Tabular

ALPHA_STAR = "alpha*-reduction"
_FORMS = {  # each column's title, format and scale
    "markets": ("markets", "d", 1),
    "bids": ("bids", ",d", 1),
    "rule": ("rule", "s", 1),
    "alpha": ("α", ".3f", 1),
    "efficiency": ("efficiency, %", ".3f", 100),
    "traders_share": ("traders keep, %", ".2f", 100),
    "revenue": ("revenue", "z.4f", 1),
    "payment_variance": ("payment variance", ".3g", 1),
    "sure_payment_variance": ("… of sure winners", ".3g", 1),
}


class View(NamedTuple):
    """The columns that a table has room for."""

    columns: tuple[str, ...]
    remark: str

    @property
    def titles(self) -> list[str]:
        return [_FORMS[name][0] for name in self.columns]

    @property
    def footnote(self) -> str:
        return f"± is a 95% confidence interval. {self.remark}"

    def cells(self, row: "Comparison") -> list[str]:
        return [_figure(row, name) for name in self.columns]


BY_RULE = View(
    ("markets", "rule", "alpha", "efficiency", "revenue", "payment_variance", "sure_payment_variance"),
    "The variances are what the coin adds to one bidder's payment.",
)
BY_SIZE = View(
    ("bids", "rule", "alpha", "efficiency", "traders_share", "revenue"),
    "The traders keep the welfare less the revenue, here as a share of the optimal welfare.",
)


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
        yield [BY_RULE.titles, *map(BY_RULE.cells, self)]
        yield BY_RULE.footnote


def _figure(row: Comparison, name: str) -> str:
    _, form, scale = _FORMS[name]
    value, margin = getattr(row, name), getattr(row, f"{name}_ci", None)
    if value is None:
        return "-"
    spread = f" ±{scale * margin:{form if 'f' in form else '.0e'}}" if margin and margin > 1e-12 else ""
    return format(scale * value, form) + spread
