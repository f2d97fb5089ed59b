"""A million bids a market, and how time and memory grow."""

import json
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.measuring import CHAINMARKET, Command, Row, medians, peaks
from protocol_messages.amounts import Ticks, plain_ticks
from scenarios.generate import random_chain


def _bids(markets: int, bids: int) -> Ticks:
    """Prices with four decimal places, such that about half of the units trade."""
    ticks = np.random.RandomState(0).randint(0, 10**6, (markets, bids), np.int64)
    ticks[-1] *= markets - 1
    return ticks


def _scenario(folder: Path, markets: int, bids: int) -> tuple[Path, list[Path]]:
    (folder := folder / f"{markets}x{bids}").mkdir()
    tables = [folder / f"m{index}.csv" for index in range(markets)]
    for table, ticks in zip(tables, _bids(markets, bids), strict=True):
        rows = (f"bidder-{row},{price}\n" for row, price in enumerate(plain_ticks(ticks, 4)))
        table.write_text("bidder,price\n" + "".join(rows))
    scenario = folder / "scenario.json"
    scenario.write_text(
        json.dumps({"markets": [{"name": table.stem, "bids": table.name} for table in tables]})
    )
    return scenario, tables


def _to_awards(scenario: Path, exchange: str) -> Command:
    return [
        CHAINMARKET,
        "run",
        scenario,
        "--exchange",
        exchange,
        "--awards",
        scenario.with_name(f"{exchange}.out"),
    ]


def _awards(file: Path) -> pl.DataFrame:
    return pl.read_csv(file, schema_overrides=dict.fromkeys(["bid", "payment"], pl.Decimal(18, 4)))


def steps(folder: Path) -> Iterator[Row]:
    commands: list[Command] = []
    for quantity in (9_000_000, 1):
        markets = [
            {"name": f"m{price}", "bids": [{"price": price, "quantity": quantity}]} for price in (1, 3)
        ]
        (scenario := folder / f"{quantity}.json").write_text(json.dumps({"markets": markets}))
        commands.append([CHAINMARKET, "run", scenario])
    (slow, quick), (more, less) = medians(commands, repeats=9), map(peaks, commands)
    yield Row("two bids for 9,000,000 units, against two for one: time", slow, quick, 1.3, max(more))
    yield Row("the same: the largest process's memory", max(more), max(less), 1.3, max(more), "MiB")


def million(folder: Path) -> Iterator[Row]:
    scenario, tables = _scenario(folder, 4, 10**6)
    bids = _bids(4, 10**6)
    probe = (
        "import chainmarket, sys; print(chainmarket.run(sys.argv[1], exchange='search').run.seconds_to_clear)"
    )
    clearing, sorting = [], []
    for _ in range(5):
        clearing.append(float(subprocess.check_output([sys.executable, "-c", probe, scenario])))
        started = time.perf_counter()
        np.sort(bids)
        sorting.append(time.perf_counter() - started)
    ours = {exchange: _to_awards(scenario, exchange) for exchange in ("search", "curves")}
    peak = {exchange: max(peaks(command)) for exchange, command in ours.items()}
    work = "4 × 1,000,000 bids, search, books closed to prices agreed"
    yield Row(work, statistics.median(clearing), statistics.median(sorting), 3, peak["search"])

    script: Command = [
        sys.executable,
        Path(__file__).parent / "baselines" / "polars_script.py",
        folder / "plain.out",
        *tables,
    ]
    baseline, *times = medians([script, *ours.values()], repeats=5)
    for exchange, taken in zip(ours, times, strict=True):
        if not _awards(folder / "plain.out").equals(_awards(scenario.with_name(f"{exchange}.out"))):
            raise SystemExit(f"the Polars script and --exchange {exchange} wrote different awards")
        yield Row(
            f"4 × 1,000,000 bids, {exchange}, CSV to awards",
            taken,
            baseline,
            2.5,
            peak[exchange],
            peak_limit=1024,
        )


def scaling(folder: Path) -> Iterator[Row]:
    for work, small, large in (
        ("100,000 to 1,000,000 bids in 4 markets", (4, 10**5), (4, 10**6)),
        ("6 to 60 markets of 10,000 bids", (6, 10**4), (60, 10**4)),
    ):
        yield from _growth(
            work, [_to_awards(_scenario(folder, *size)[0], "curves") for size in (large, small)]
        )


def markets(folder: Path) -> Iterator[Row]:
    for transport, where, few in (("mqtt", "over MQTT", 30), ("memory", "on the simulated network", 100)):
        commands: list[Command] = []
        for count in (10 * few, few):
            (scenario := folder / f"{count}.json").write_text(
                random_chain(count, [25], (), None).model_dump_json()
            )
            commands.append([CHAINMARKET, "run", scenario, "--transport", transport, "--seed", "1"])
        yield from _growth(f"{few} to {10 * few:,} markets {where}", commands)


def _growth(work: str, commands: list[Command]) -> Iterator[Row]:
    """The large run comes first."""
    (slow, quick), (more, less) = medians(commands, repeats=3), map(peaks, commands)
    yield Row(f"{work}: time", slow, quick, 12, max(more))
    yield Row(f"{work}: all processes' memory", sum(more), sum(less), 12, max(more), "MiB")
