"""Columns that separate auctions: those in which two values each hold both sides.

Gold and tin each have sellers and buyers, and so have both of an hour's repeats when the clocks go back.
Pooling them gives a wrong price, whatever the column is called.
"""

from __future__ import annotations

from scenarios.tables import titles
from scenarios.tables.names import likeness
from scenarios.tables.numbers import looks_numeric
from scenarios.tables.polars_on_demand import pl
from scenarios.tables.rows import Rows
from scenarios.tables.sheet import ROW, side_by_side

_FEW = 25  # values: the hours of the longest day
_A_HANDFUL = 8
_LONGEST_FLAG = 12
_TOP = 5_000  # rows


def repeats_the_split(rows: Rows, column: int, by_market: bool = False) -> bool:
    """Whether the column has one value in each auction, or in each of its books."""
    keys = rows.book_keys() if by_market else rows.auction_keys()
    cells = rows.sheet.text(column)
    if cells.is_empty() or (cells == cells[0]).all():
        return True
    if not keys:
        return False
    frame = side_by_side(keys).with_columns(value=cells)
    # The top rows nearly always show it if the column does vary.
    return not any(part.unique().drop("value").is_duplicated().any() for part in (frame.head(_TOP), frame))


def two_sided_values(rows: Rows, column: int) -> int:
    """How many of the column's values hold both sides, in any auction and however they are spelt."""
    frame = pl.DataFrame({"value": rows.sheet.text(column), "buys": rows.buying})
    found = frame.unique().rows()
    bought = {likeness(value) for value, buys in found if buys}
    sold = {likeness(value) for value, buys in found if not buys}
    return len(bought & sold)


def spread(rows: Rows, column: int) -> pl.DataFrame | None:
    """Each `value` that occurs in each `auction`, and whether it `buys` or sells there. None for a column
    that cannot be a separator: one of many values, of ids, of notes, or that repeats the split."""
    cells, title = rows.sheet.text(column), rows.sheet.title(column)
    if (
        titles.hints_at_note(title)
        or (titles.counts_orders(title) and looks_numeric(cells))
        or not _has_few_values(cells)
        or repeats_the_split(rows, column, by_market=True)
    ):
        return None
    keys = {f"key {number}": key for number, key in enumerate(rows.auction_keys())}
    frame = pl.DataFrame({"value": cells, "buys": rows.buying, **keys})
    if rows.sheet.note(rows.roles.of["price"], "source") is not None and looks_numeric(cells):
        # A layout made both sides of one row, so a figure that only one row has shows nothing.
        frame = frame.filter(
            rows.sheet.cells.select(pl.col(ROW).n_unique().over(str(column)) > 1).to_series()
        )
    found = frame.unique()
    # Orders may be numbered from 1 on each side, so that one seller and one buyer share each number.
    if len(found) == len(frame) and titles.numbers_the_orders(title) and cells.str.contains(r"^\d+$").all():
        return None
    if not is_a_flag(cells):
        if 2 * (cells == "").sum() > len(cells):  # a note on some rows
            return None
        found = found.filter(pl.col("value") != "")
    return found.select("value", "buys", auction=pl.concat_str(pl.lit(""), *keys, separator="\0"))


def separates(spread: pl.DataFrame) -> bool:
    """Whether, in some auction, two values each hold both sides."""
    sides = spread.group_by("auction", "value").agg(pl.col("buys").n_unique())
    return sides.filter(pl.col("buys") == 2)["auction"].is_duplicated().any()


def _has_few_values(cells: pl.Series) -> bool:
    """Many values count only if they come in runs or in cycles, as periods do and traders do not."""
    top = cells.head(_TOP)  # ids show at once, and are dear to count
    for part in (top, cells) if len(cells) > len(top) else (cells,):
        values = part.n_unique()
        if values > _A_HANDFUL and (2 * values > len(part) or (values > _FEW and not _is_orderly(part))):
            return False
    return True


def _is_orderly(cells: pl.Series) -> bool:
    """Whether its rows come in runs, or each value is followed by hardly more than one other."""
    runs = cells.rle().struct.field("value")
    successions = side_by_side([runs[:-1], runs[1:]]).n_unique()
    return 2 * len(runs) <= len(cells) or successions <= 2 * runs.n_unique()


def is_a_flag(cells: pl.Series) -> bool:
    """As `X` on some rows and nothing on the rest. Only then is an empty cell a value."""
    marks = cells.filter(cells != "").unique()
    return len(marks) == 1 and len(marks[0]) <= _LONGEST_FLAG and " " not in marks[0]
