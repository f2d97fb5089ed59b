"""Results as a CSV file with a row for each auction and market."""

import csv
import io
from decimal import Decimal
from typing import BinaryIO

from chainmarket.results.cleared import Cleared, PriceRow
from chainmarket.text import cell
from protocol_messages.amounts import plain


def write_prices(cleared: Cleared, out: BinaryIO, header: bool) -> None:
    period, text = cleared.period(), io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    if header:
        writer.writerow([*map(cell, period), *PriceRow._fields])
    for market, zone, units, price in cleared.price_rows():
        names = map(cell, (*period.values(), market, zone or ""))
        writer.writerow([*names, plain(Decimal(units)), "" if price is None else plain(price)])
    out.write(text.getvalue().encode())
