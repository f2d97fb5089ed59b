"""The results of several auctions, as the Python functions give them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from chainmarket.results.cleared import Cleared, PriceRow
from chainmarket.results.result import Result
from chainmarket.results.series import PriceSeries, places
from chainmarket.tabular import Section, Tabular
from chainmarket.text import count
from protocol_messages.amounts import plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_COLUMNS = 8


class Results(Tabular, Mapping[str, Result]):
    """Each auction's result by its label. Its records are the table that `--prices` writes."""

    def __init__(self, auctions: Sequence[Cleared]) -> None:
        self._auctions = {"" if each.label is None else each.label: each for each in auctions}

    def __len__(self) -> int:
        return len(self._auctions)

    def __iter__(self) -> Iterator[str]:
        return iter(self._auctions)

    def __getitem__(self, label: str) -> Result:
        return self._auctions[label].result

    @property
    def failed(self) -> list[str]:
        """The labels of the auctions that did not clear, or that failed a check."""
        return [label for label, result in self.items() if not result.ok]

    @property
    def ok(self) -> bool:
        return not self.failed

    def to_records(self) -> list[dict[str, Any]]:
        """A record for each auction and market. Amounts are Decimals."""
        no_keys = dict.fromkeys(self._columns())
        return [
            no_keys | each.period() | row._asdict()
            for each in self._auctions.values()
            for row in each.price_rows()
        ]

    def plot(self) -> "Figure":
        """A matplotlib figure of each zone's or market's price over time."""
        series = PriceSeries()
        for each in self._auctions.values():
            series.add(each)
        return series.plot()

    def _columns(self) -> Sequence[str]:
        titles = dict.fromkeys(title for each in self._auctions.values() for title in each.period())
        return (*titles, *PriceRow._fields)

    def _sections(self) -> Iterator[Section]:
        first = next(iter(self._auctions.values()))
        names = [place.name for place in places(first)][:_MOST_COLUMNS]
        yield f"{count(len(self), 'auction')} under {first.result.settings.rule}"
        rows = [["auction", *names]]
        for label, each in self._auctions.items():
            prices = {place.name: plain(place.price) for place in places(each) if place.price is not None}
            rows.append([str(label), *(prices.get(name, "-") for name in names)])
        yield rows
        if self.failed:
            yield f"FAILED: {'; '.join(map(str, self.failed))}"
