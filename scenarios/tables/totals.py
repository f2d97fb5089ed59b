"""A totals row, which would otherwise be the largest bid in its table."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from protocol_messages.amounts import Ticks, exact_sum
from scenarios.tables.polars_on_demand import pl
from scenarios.tables.sheet import Sheet

_LABEL = r"(?i)^(grand |sub-?|sub )?(totals?|sum|summe|gesamt|totale)\s*:?$"
_FLOAT_NOISE = 10**12  # a spreadsheet's sum is right to about one part in this many
_MOST_LABELS = 2_000


def check_no_totals(sheet: Sheet, amounts: Mapping[int, Ticks], keys: list[pl.Series]) -> None:
    """A firm may be called Total, so a row must also add up: all rows above it, or those of its `keys`."""
    labels = [str(column) for column in sheet.columns if column not in amounts]
    if not labels:
        return
    is_labelled = sheet.cells.select(pl.any_horizontal(pl.col(labels).str.contains(_LABEL))).to_series()
    labelled = is_labelled.arg_true().to_list()[-_MOST_LABELS:]
    if not labelled:
        return
    is_a_bid = ~is_labelled.to_numpy()
    for previous, index in zip([-1, *labelled], labelled, strict=False):
        alike = is_a_bid[:index].copy()
        for key in keys:
            alike &= (key[:index] == key[index]).to_numpy()
        for rows in (alike.nonzero()[0], is_a_bid[:index].nonzero()[0], np.arange(previous + 1, index)):
            for position, (column, ticks) in enumerate(amounts.items()):
                # One equal quantity above is a coincidence that bids are full of.
                if len(rows) > position and _adds_up(ticks, rows, index):
                    label = sheet.cells[index].select(labels).transpose().to_series()
                    name = label.filter(label.str.contains(_LABEL))[0]
                    cause = f"{name!r} is the sum of the rows above, not a bid; remove the row"
                    raise sheet.error(index, cause, column)


def _adds_up(ticks: Ticks, rows: NDArray[np.intp], index: int) -> bool:
    return abs(exact_sum(ticks[rows]) - int(ticks[index])) * _FLOAT_NOISE <= abs(int(ticks[index]))
