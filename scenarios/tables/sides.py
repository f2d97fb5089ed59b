"""Who buys and who sells: from a column, from the sign of the quantity, or from a market's name."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from protocol_messages.layout import Layout
from scenarios.tables.options import Side
from scenarios.tables.polars_on_demand import pl
from scenarios.tables.sheet import Sheet, first
from scenarios.tables.titles import listed

MARKETS: dict[Side, str] = {"sell": "sellers", "buy": "buyers"}

_STEMS: dict[Side, str] = {
    "buy": "buy buyer buying bid demand purchase consumer",
    "sell": "sell seller selling ask offer supply sale supplier producer",
}
_WORDS = {
    stem + ending: side for side, stems in _STEMS.items() for stem in stems.split() for ending in ("", "s")
}
_LETTERS: dict[str, Side] = {"b": "buy", "s": "sell"}


def side_named(word: str) -> Side | None:
    return _WORDS.get(word.strip().casefold())


def _side_in_column(word: str) -> Side | None:
    return side_named(word) or _LETTERS.get(word.casefold())


def sides_shown(cells: pl.Series) -> set[Side]:
    """The sides that a column's values name, if they are mostly such words."""
    top = cells.filter(cells != "").head(20).to_list()
    if 2 * sum(_side_in_column(cell) is not None for cell in top) <= len(top):
        return set()
    return {side for value in cells.unique() if (side := _side_in_column(value))}


def sellers_first(markets: Sequence[str]) -> list[str]:
    """Two markets whose names say which side they are go in that order; any others stay as they are."""
    is_reversed = [side_named(name) for name in markets] == ["buy", "sell"]
    return list(reversed(markets) if is_reversed else markets)


def misplaced(layout: Layout) -> Iterable[str]:
    """Warnings about names that say the opposite of their markets' places."""
    for name in layout.markets:
        if side_named(name) == "buy" and not layout.buys(name):
            yield f"the market {name!r} is not at the end, so its bids count as producers' costs"
        elif side_named(name) == "sell" and layout.buys(name):
            yield f"the market {name!r} is at the end, so its bids count as consumers' values"


def buyers_in(sheet: Sheet, column: int, buy: str | None, every_value: pl.Series) -> pl.Series:
    """For each row, whether it buys. `every_value` also has those of the rows that were left out."""
    cells = sheet.text(column)
    if (index := first(cells == "")) is not None:
        raise sheet.error(index, "the side is empty", column)
    values = cells.unique(maintain_order=True).to_list()
    if buy is None:
        for value in values:
            if _side_in_column(value) is None:
                cause = f"{value[:40]!r} is no known side; {sheet.title(column)!r} holds {listed(values)}"
                fix = (
                    "Say which marks the buyers with --buy VALUE, or leave the column out with --ignore TITLE"
                )
                raise sheet.error(first(cells == value) or 0, f"{cause}. {fix}", column)
        return cells.is_in([value for value in values if _side_in_column(value) == "buy"])
    wanted = buy.strip().lower()
    if not (every_value.str.to_lowercase() == wanted).any():
        raise sheet.header_error(f"--buy {buy}: {sheet.title(column)!r} holds only {listed(values)}")
    others = list({value.lower(): value for value in values if value.lower() != wanted}.values())
    if len(others) > 1:
        cause = f"beside {buy!r}, one value marks the sellers, but there are {listed(others)}"
        raise sheet.error(first(cells == others[1]) or 0, f"{cause}; leave rows out with --where", column)
    return cells.str.to_lowercase() == wanted
