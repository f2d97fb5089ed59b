"""VCG on a chain in a short script, with exact decimals: polars_script.py AWARDS.csv MARKET.csv ...

It sorts the prices alone, as integers, and never ranks the bids: the last winning price says who wins.
"""

import sys
from pathlib import Path

import numpy as np
import polars as pl

output, *files = map(Path, sys.argv[1:])
books = [pl.read_csv(file, schema={"bidder": pl.String, "price": pl.Decimal(18, 4)}) for file in files]
signs = [1] * (len(books) - 1) + [-1]  # a value is a negative cost
ticks = [book["price"].to_physical().cast(pl.Int64).to_numpy() for book in books]
costs = [own if sign > 0 else -own for own, sign in zip(ticks, signs, strict=True)]
curves = [np.sort(own) for own in costs]
losses = sum(curves[1:], curves[0])
l = np.count_nonzero(losses <= 0)

with output.open("wb") as out:
    for file, book, own, curve, sign in zip(files, books, costs, curves, signs, strict=True):
        last_in, first_out = curve[l - 1], curve[l]
        price = f"{sign * min(first_out, last_in - losses[l - 1]) / 10**4:.4f}"
        won = own < last_in
        won[np.flatnonzero(own == last_in)[: l - np.count_nonzero(won)]] = True  # ties go to the earlier
        awards = book.select(
            market=pl.lit(file.stem),
            bidder="bidder",
            bid="price",
            units=pl.Series(won.view(np.int8)),
            payment=pl.when(pl.Series(won)).then(pl.lit(price)).otherwise(pl.lit("0")),
        )
        awards.write_csv(out, include_header=file is files[0])
