"""What a comparison of plays gives, and how it reads."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from chainmarket.import_order import ours_first
from chainmarket.tabular import Rows, Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN = {  # each figure's title, format and scale
    "efficiency": ("efficiency, %", ".2f", 100),
    "late_efficiency": ("late efficiency", ".2f", 100),
    "late_lead": ("late lead", "+z.2f", 100),
    "revenue": ("revenue", "z.3f", 1),
    "gain_from_lying": ("gain from lying, %", "z.2f", 100),
}
FOOTNOTE = (
    "± is a 95% confidence interval over the seeds. Late means the second half of the rounds, and the lead "
    "is that efficiency less the first rule's. Revenue is of the mean round. The gain from lying is what the "
    "bidders earned beyond what the truth would have earned each, as a share of the optimal welfare."
)


@dataclass(frozen=True)
class PlayComparison:
    """One rule's figures over all seeds. Each `_ci` is the half-width of a 95% confidence interval.

    Shares are of the optimal welfare, and None if that is 0. The `late_` figures are of the second half of
    the rounds, when the robots have had time to learn. `late_lead` is `late_efficiency` less that of the
    first rule at this size. It is paired seed by seed, so the luck of the draw is not in its interval.
    """

    bids: int
    """In the smallest market."""
    rule: str
    efficiency: float | None
    efficiency_ci: float | None
    late_efficiency: float | None
    late_efficiency_ci: float | None
    late_lead: float | None
    late_lead_ci: float | None
    revenue: float | None
    """In the mean round."""
    revenue_ci: float | None
    gain_from_lying: float | None
    gain_from_lying_ci: float | None


class PlayComparisons(Rows[PlayComparison]):
    title = ""
    seed = 0
    """The first of the seeds."""
    _about: dict[str, object]
    """What was compared, for the JSON."""

    def plot(self) -> "Figure":
        """A matplotlib figure of each rule's efficiency in the second half, and of its lead."""
        with ours_first():  # matplotlib is slow to load
            from chainmarket.research.play.plot_comparison import plot_comparison

        return plot_comparison(self.to_records(), self.title)

    def _table(self) -> list[list[str]]:
        titles = ["bids", "rule", *(title for title, _, _ in _SHOWN.values())]
        return [
            titles,
            *([f"{row.bids:,}", row.rule, *(_cell(row, name) for name in _SHOWN)] for row in self),
        ]

    def _sections(self) -> Iterator[Section]:
        yield from (self.title, self._table(), FOOTNOTE)


def _cell(row: PlayComparison, name: str) -> str:
    _, form, scale = _SHOWN[name]
    value, margin = getattr(row, name), getattr(row, f"{name}_ci")
    return "-" if value is None else f"{scale * value:{form}} ±{scale * margin:{form.lstrip('+')}}"
