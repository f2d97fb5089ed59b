"""An exchange's month with zones, from its two tables to its prices."""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

import chainmarket
from benchmarks.measuring import CHAINMARKET, Command, Row, in_turns, medians, own_peak, peaks, timed

_ZONES = ["north", "lakes", "hills", "plain", "coast", "delta", "isle"]
_LINKS = [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (3, 6)]
_STEPS = 770
_BASELINE = Path(__file__).parent / "baselines" / "highs_script.py"


def write_tables(folder: Path, days: int, steps: int = _STEPS) -> tuple[Path, Path]:
    """Invented: power is cheap in the north and wanted in the south, more by day, so lanes are often full."""
    random, auctions = np.random.RandomState(0), 24 * days
    auction = np.repeat(np.arange(auctions), steps)
    zone, buys = random.randint(0, len(_ZONES), len(auction)), random.rand(len(auction)) < 0.35
    by_day = 1 - 0.3 * np.cos(2 * np.pi * auction / 24)
    cost, value = random.gamma(3, 18 + 2 * zone), random.gamma(3, 40 * by_day)
    bids = {
        "day": auction // 24 + 1,
        "hour": auction % 24 + 1,
        "zone": np.array(_ZONES)[zone],
        "side": np.where(buys, "buy", "sell"),
        "price": np.where(buys, value, cost).round(2),
        "quantity": (random.gamma(1.5, np.where(buys, 90 * by_day, 60)) + 0.1).round(1),
    }
    period, link = np.divmod(np.arange(auctions * len(_LINKS)), len(_LINKS))
    ends = np.array(_ZONES)[np.array(_LINKS)[link]]
    lanes = {"day": period // 24 + 1, "hour": period % 24 + 1, "from": ends[:, 0], "to": ends[:, 1]}
    lanes |= {title: random.randint(0, 12_000, len(link)) / 10 for title in ("capacity", "back")}
    files = folder / f"bids-{days}.csv", folder / f"lanes-{days}.csv"
    pl.DataFrame(bids).write_csv(files[0])
    pl.DataFrame(lanes).write_csv(files[1])
    return files


def measure(folder: Path) -> Iterator[Row]:
    bids, lanes = write_tables(folder, days=30)
    script: Command = [sys.executable, _BASELINE, bids, lanes, folder / "baseline.csv"]
    ours = {how: _run(bids, lanes, how, folder / f"{how}.csv") for how in ("central", "mqtt")}
    baseline, central, over_mqtt = medians([script, *ours.values()], repeats=3)
    _compare(folder)
    yield Row("720 auctions in 7 zones, central", central, baseline, 1, max(peaks(ours["central"])))
    yield Row("720 auctions in 7 zones, over MQTT", over_mqtt, baseline, 8, max(peaks(ours["mqtt"])))
    yield _reading(folder)


def _run(bids: Path, lanes: Path, transport: str, prices: Path) -> Command:
    terms = ["--by", "day", "--by", "hour", "--rule", "clearing-price", "--transport", transport]
    return [CHAINMARKET, "run", bids, "--lanes", lanes, *terms, "--prices", prices]


def _compare(folder: Path) -> None:
    """A quick wrong answer is no result. Where several prices clear a zone, the script may pick another."""
    central, over_mqtt, baseline = (pl.read_csv(folder / f"{n}.csv") for n in ("central", "mqtt", "baseline"))
    both = central.join(baseline, on=["day", "hour", "zone"])
    agree = ((both["price"] - both["price_right"]).abs() < 1e-6).sum() / len(central)
    if not central.equals(over_mqtt) or agree < 0.99:
        raise AssertionError(f"the transports differ, or only {agree:.1%} of the prices are the script's")


def _reading(folder: Path) -> Row:
    bids, _ = write_tables(folder, days=365, steps=200)
    by_period = timed(lambda: chainmarket.load(bids, by=["day", "hour"], ignore=["zone"]))
    as_one = timed(lambda: chainmarket.load(bids, ignore=["day", "hour", "zone"]))
    split, whole = in_turns([by_period, as_one], 5)
    return Row("reading 8,760 auctions of 200 bids", split, whole, 3, own_peak())
