"""Reading a table of a million plain rows."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

import chainmarket
from benchmarks.measuring import Row, in_turns, own_peak, timed

_ROWS = 10**6


def measure(folder: Path) -> Iterator[Row]:
    random = np.random.RandomState(0)
    columns = {
        "bidder": "bidder-" + pl.int_range(_ROWS, eager=True).cast(pl.String),
        "side": random.choice(["sell", "buy"], _ROWS),
        "price": random.randint(0, 10**6, _ROWS) / 100,
        "quantity": random.randint(1, 1000, _ROWS) / 10,
    }
    pl.DataFrame(columns).write_csv(file := folder / "bids.csv")

    def with_polars() -> object:
        exact = dict.fromkeys(["price", "quantity"], pl.Decimal(18, 2))
        return pl.read_csv(file, schema_overrides=exact).partition_by("side")

    ours, baseline = in_turns([timed(lambda: chainmarket.load(file)), timed(with_polars)], 9)
    yield Row("reading 1,000,000 plain rows", ours, baseline, 3.5, own_peak())
