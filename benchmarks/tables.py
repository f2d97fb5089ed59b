"""Reading a table of a million plain rows."""

import statistics
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import polars as pl

import chainmarket
from benchmarks.measuring import Row, own_peak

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

    turns = [(_seconds(lambda: chainmarket.load(file)), _seconds(with_polars)) for _ in range(9)]
    ours, baseline = (statistics.median(times) for times in zip(*turns, strict=True))
    yield Row("reading 1,000,000 plain rows", ours, baseline, 3.5, own_peak())


def _seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started
