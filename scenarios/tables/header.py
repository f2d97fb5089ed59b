"""Finding the header row, and the columns that it names."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

HEADER_ROWS = 50
"""The header is within this many rows of the top."""

# For each column, its names in order of preference. Two names of one group are a tie.
_NAMES = {
    "price": [{"price"}, {"cost", "value", "bid"}],
    "bidder": [{"bidder"}, {"name"}],
    "quantity": [{"quantity", "qty"}],
    "market": [{"market"}],
}


def _plain(title: str) -> str:
    """`Price (€)`, ` PRICE: ` and `price` are one title."""
    return re.sub(r"[\W_]+", " ", re.sub(r"[(\[].*?[)\]]", "", title)).strip().casefold()


def _names(price_column: str | None) -> dict[str, list[set[str]]]:
    return _NAMES | {"price": [{_plain(price_column)}]} if price_column else _NAMES


def score(row: Sequence[str], price_column: str | None) -> int:
    """How many known columns the row would name as a header; 0 without a price."""
    titles = {_plain(cell) for cell in row if len(cell) < 100}
    found = [
        column for column, groups in _names(price_column).items() if any(titles & group for group in groups)
    ]
    return len(found) if "price" in found else 0


def find_columns(row: Sequence[str], price_column: str | None, warnings: list[str]) -> dict[str, int]:
    """The position of each known column. Raises ValueError where the choice would be a guess."""
    titles = [_plain(cell) for cell in row]
    columns: dict[str, int] = {}
    for column, groups in _names(price_column).items():
        matches = [[index for index, title in enumerate(titles) if title in group] for group in groups]
        best = next((match for match in matches if match), [])
        if column == "price" and price_column in (exact := [row[index].strip() for index in best]):
            best = [index for index, title in zip(best, exact, strict=True) if title == price_column]
        if len(best) > 1:
            fix = "choose one with --price-column" if column == "price" else "rename one"
            raise ValueError(f"both {row[best[0]]!r} and {row[best[1]]!r} could be the {column}; {fix}")
        if best:
            columns[column] = best[0]
        if (
            column == "price"
            and best
            and (rivals := [row[i] for match in matches for i in match if i != best[0]])
        ):
            warnings.append(f"prices are taken from {row[best[0]]!r}, not {rivals[0]!r}; see --price-column")
    others = {
        title: row[index] for index, title in enumerate(titles) if title and index not in columns.values()
    }
    if "bidder" not in columns and others:
        raise ValueError(f"there is no `bidder` column among {', '.join(map(repr, row))}")
    for missing in (column for column in _NAMES if column not in columns):
        for close in get_close_matches(missing, others, n=1, cutoff=0.75):
            warnings.append(f"the column {others[close]!r} is ignored; did you mean `{missing}`?")
    return columns
