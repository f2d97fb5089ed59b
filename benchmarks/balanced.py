"""The rules with a budget of exactly zero against `vcg`, on 4 × 100,000 step bids by named bidders."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.measuring import CHAINMARKET, Command, Row, medians, peaks

_MARKETS, _BIDS = 4, 100_000


def _table(path: Path) -> None:
    """Every bid has a bidder of its own, which is the most that `halving` can have to hash."""
    random, tables = np.random.RandomState(0), []
    for index in range(_MARKETS):
        highest = 100_000 * (_MARKETS - 1 if index == _MARKETS - 1 else 1)
        columns = {
            "bidder": [f"bidder-{number}" for number in range(_BIDS)],
            "price": random.randint(0, highest, _BIDS) / 100,
            "quantity": random.randint(1, 10_000, _BIDS),
        }
        tables.append(pl.DataFrame(columns).select(pl.lit(f"m{index}").alias("market"), pl.all()))
    pl.concat(tables).write_csv(path)


def measure(folder: Path) -> Iterator[Row]:
    _table(table := folder / "bids.csv")
    rules = ["vcg", "ascending", "halving"]
    for transport in ("mqtt", "memory"):
        commands: list[Command] = [
            [CHAINMARKET, "run", table, "--rule", rule, "--transport", transport] for rule in rules
        ]
        times, memory = medians(commands, repeats=5), [max(peaks(command)) for command in commands]
        for rule, taken, peak in zip(rules[1:], times[1:], memory[1:], strict=True):
            work = f"4 × 100,000 step bids, `{rule}` against `vcg`, {transport}"
            yield Row(work, taken, times[0], 1.5, peak, peak_limit=1.5 * memory[0])
