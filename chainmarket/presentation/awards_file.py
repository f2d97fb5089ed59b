"""Results as a CSV file with a row for each bid."""

from __future__ import annotations

import csv
import io
from typing import BinaryIO

import numpy as np

from chainmarket.results.result import Award, MarketResult, Result
from chainmarket.text import cell
from market_node.book import Book
from protocol_messages.amounts import Amounts, largest, plain_ticks
from protocol_messages.memory import reserve
from scenarios.tables.names import Names
from scenarios.tables.polars_on_demand import pl

_FEW = 500  # bids, which Python writes in less time than Polars takes to begin
_CHUNK = 1_000_000
_BYTES_A_ROW = 150
_SURELY_HARMLESS = r"^[A-Za-z0-9#][ -~]*$"


def write_awards(result: Result, out: BinaryIO, group: str | None = None, header: bool = True) -> None:
    """`group` is its label, if it is one of several auctions."""
    if header:
        titles = ["market", *Award._fields, *([] if group is None else ["group"])]
        out.write(f"{','.join(titles)}\n".encode())
    for market in result.markets:
        (_write_few if len(market.awards) <= _FEW else _write_many)(market, out, group)


def _write_few(market: MarketResult, out: BinaryIO, group: str | None) -> None:
    text, name, label = io.StringIO(), cell(market.name), [] if group is None else [cell(group)]
    for bidders, bids, units, payments in market.awards.as_text():
        rows = zip(map(cell, bidders), bids, units, payments, strict=True)
        csv.writer(text, lineterminator="\n").writerows([name, *row, *label] for row in rows)
    out.write(text.getvalue().encode())


def _write_many(market: MarketResult, out: BinaryIO, group: str | None) -> None:
    for start in range(0, len(market.awards), _CHUNK):
        rows = _rows(market, slice(start, min(start + _CHUNK, len(market.awards))))
        if group is not None:
            rows = rows.with_columns(group=pl.lit(cell(group)))
        out.flush()
        rows.write_csv(out, include_header=False, float_scientific=False)


def _rows(market: MarketResult, bids: slice) -> pl.DataFrame:
    reserve(_BYTES_A_ROW * (bids.stop - bids.start))
    prices, units, payments = map(_writable, market.awards.amounts(bids))
    rows = pl.DataFrame({"bidder": bidders_as_written(market.awards.outcome.book, bids)})
    return rows.select(pl.lit(cell(market.name)), "bidder", bid=prices, units=units, payment=payments)


def bidders_as_written(book: Book, bids: slice) -> pl.Series:
    if book.bidders is None:
        return "#" + pl.int_range(bids.start + 1, bids.stop + 1, eager=True).cast(pl.String)
    names = book.bidders.series[bids] if isinstance(book.bidders, Names) else pl.Series(book.bidders[bids])
    doubtful = names.filter(~names.str.contains(_SURELY_HARMLESS)).unique()
    defused = {name: cell(name) for name in doubtful if cell(name) != name}
    return names.replace(defused) if defused else names


def _writable(amounts: Amounts) -> pl.Series:
    """A column that Polars writes as `plain` would."""
    if largest(amounts.ticks) >= 10**15 or amounts.decimals > 22:
        return pl.Series(plain_ticks(*amounts), dtype=pl.String)
    ticks = amounts.ticks.astype(np.int64)
    # Both terms are exact floats, so the shortest text for their quotient has just these digits.
    return pl.Series(ticks / 10.0**amounts.decimals if amounts.decimals else ticks)
