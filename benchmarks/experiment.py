"""The batch experiment against a plain loop, both timed inside one process."""

import statistics
import time
from collections.abc import Iterator
from pathlib import Path

import chainmarket
from benchmarks.baselines import plain_loop
from benchmarks.measuring import CHAINMARKET, Row, peaks
from scenarios.generate import random_chain

_TRIALS = 100_000


def measure(_: Path) -> Iterator[Row]:
    experiment, scenario = chainmarket.experiment, random_chain(2, [25], (), None)
    ours, plain = [], []
    for _turn in range(5):
        started = time.perf_counter()
        rows = experiment(scenario, trials=_TRIALS)
        between = time.perf_counter()
        means = plain_loop.experiment(_TRIALS)
        ours.append(_TRIALS / (between - started))
        plain.append(_TRIALS / (time.perf_counter() - between))
        if any(abs((row.revenue or 0) - means[row.rule][1]) > 0.02 for row in rows[:-1]):
            raise SystemExit("the plain loop and the experiment disagree")
    peak = max(peaks([CHAINMARKET, "experiment", "--trials", str(_TRIALS)]))
    work = "`experiment`, 100,000 trials of 25 × 25, all rules"
    yield Row(work, statistics.median(ours), statistics.median(plain), 10, peak, "trials/s", at_least=True)
