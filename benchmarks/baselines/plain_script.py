"""VCG on a chain in one plain process: plain_script.py AWARDS.csv MARKET.csv ..."""

import csv
import sys
from decimal import Decimal
from pathlib import Path

output, *files = map(Path, sys.argv[1:])
books = []
for file in files:
    with file.open(newline="") as lines:
        rows = csv.reader(lines)
        next(rows)
        books.append([(bidder, Decimal(price)) for bidder, price in rows])

orders, curves = [], []
for book in books:
    prices = [price for _, price in book]
    orders.append(sorted(range(len(book)), key=prices.__getitem__, reverse=book is books[-1]))
    curves.append([prices[index] for index in orders[-1]])

l, gain = 0, Decimal(0)
for *costs, value in zip(*curves, strict=False):
    if value < (cost := sum(costs)):
        break
    l, gain = l + 1, value - cost

with output.open("w", newline="") as lines:
    writer = csv.writer(lines, lineterminator="\n")
    writer.writerow(["market", "bidder", "bid", "units", "payment"])
    for file, book, order, curve in zip(files, books, orders, curves, strict=True):
        price = (
            max(curve[l - 1] - gain, curve[l]) if book is books[-1] else min(curve[l - 1] + gain, curve[l])
        )
        winners, market, paid = set(order[:l]), file.stem, format(price.normalize(), "f")
        writer.writerows(
            (market, bidder, bid, 1, paid) if index in winners else (market, bidder, bid, 0, 0)
            for index, (bidder, bid) in enumerate(book)
        )
