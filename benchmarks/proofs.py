"""What the checks `optimal` and `critical-prices` add to a run."""

import statistics
import time
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import chainmarket
from benchmarks.measuring import Row, own_peak
from benchmarks.shapes import random_chain, random_network
from chainmarket.results import assemble
from chainmarket.results.proving import prove


def _seconds(scenario: chainmarket.Scenario, with_proofs: bool) -> float:
    started = time.perf_counter()
    with mock.patch.object(assemble, "prove", prove if with_proofs else lambda *_: ()):
        result = chainmarket.simulate(scenario, exchange="search", seed=1)
    if not (result.ok and result.quantity):
        raise SystemExit(f"a benchmark's round failed: {result.checks}")
    return time.perf_counter() - started


def measure(_: Path) -> Iterator[Row]:
    """On the simulated network, with search and with no file to read, where the rest of a run costs least."""
    for work, scenario in {
        "4 × 1,000,000 bids": random_chain(4, 10**6),
        "a chain of 300 markets": random_chain(300, 25),
        "a network of 300 markets": random_network(300, 25),
    }.items():
        turns = [[_seconds(scenario, with_proofs) for with_proofs in (True, False)] for _ in range(7)]
        proved, unproved = map(statistics.median, zip(*turns, strict=True))
        yield Row(f"{work}, with the proofs and without", proved, unproved, 1.15, own_peak())
