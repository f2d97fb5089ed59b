"""VCG on a chain in a short Polars script, with exact decimals: polars_script.py AWARDS.csv MARKET.csv ..."""

import sys
from pathlib import Path

import polars as pl

output, *files = map(Path, sys.argv[1:])
money = pl.Decimal(18, 4)
books = [pl.read_csv(file, schema={"bidder": pl.String, "price": money}) for file in files]
curves = [book["price"].sort(descending=book is books[-1]) for book in books]
gains = curves[-1] - sum(curves[1:-1], curves[0])
l = int((gains >= 0).sum())
gain = gains[l - 1]

awards = []
for file, book, curve in zip(files, books, curves, strict=True):
    buying = book is books[-1]
    price = max(curve[l - 1] - gain, curve[l]) if buying else min(curve[l - 1] + gain, curve[l])
    wins = pl.col("price").rank("ordinal", descending=buying) <= l
    awards.append(
        book.select(
            market=pl.lit(file.stem),
            bidder="bidder",
            bid="price",
            units=wins.cast(pl.Int8),
            payment=pl.when(wins).then(pl.lit(price, money)).otherwise(pl.lit(0, money)),
        )
    )
pl.concat(awards).write_csv(output)
