"""What the checks `optimal` and `critical-prices` add to a run."""

import statistics
import time
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import chainmarket
from benchmarks.measuring import Row, own_peak
from benchmarks.shapes import random_chain, random_network
from chainmarket.outcome import Outcome
from chainmarket.results import assemble
from chainmarket.results.checks import Check
from chainmarket.results.proving import prove
from chainmarket.solver import Optimum


def _seconds(scenario: chainmarket.Scenario) -> tuple[float, float]:
    """A whole run, and the same run less its proofs. Two runs would differ by more than the proofs take."""
    proving = 0.0

    def timed(outcome: Outcome, optimum: Optimum) -> list[Check]:
        nonlocal proving
        began = time.perf_counter()
        checks = list(prove(outcome, optimum))
        proving += time.perf_counter() - began
        return checks

    started = time.perf_counter()
    with mock.patch.object(assemble, "prove", timed):
        result = chainmarket.simulate(scenario, exchange="search", seed=1)
    whole = time.perf_counter() - started
    if not (result.ok and result.quantity and proving):
        raise SystemExit(f"a benchmark's round failed, or was not proved: {result.checks}")
    return whole, whole - proving


def measure(_: Path) -> Iterator[Row]:
    """On the simulated network, with search and with no file to read, where the rest of a run costs least."""
    for work, scenario in {
        "4 × 1,000,000 bids": random_chain(4, 10**6),
        "a chain of 300 markets": random_chain(300, 25),
        "a network of 300 markets": random_network(300, 25),
    }.items():
        turns = [_seconds(scenario) for _ in range(7)]
        proved, unproved = map(statistics.median, zip(*turns, strict=True))
        yield Row(f"{work}, with the proofs and without", proved, unproved, 1.15, own_peak())
