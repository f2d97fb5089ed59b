"""Research loops: the solver against message passing, and batches of other shapes against a chain's."""

import random
import statistics
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import chainmarket
from benchmarks.measuring import Row, own_peak

_TRIALS = 100_000
_SHAPES: dict[str, list[dict[str, Any]]] = {
    "chain": [{}, {}, {}, {}],
    "tree": [{"feeds": "m2"}, {}, {}, {}],
    "recipe": [{"makes": "a"}, {"makes": "b"}, {"uses": {"a": 2, "b": 1}, "makes": "c"}, {"uses": "c"}],
}


def measure(_: Path) -> Iterator[Row]:
    dice = random.Random(0)

    def scenario() -> chainmarket.Scenario:
        books = [[round(dice.uniform(0, high), 2) for _ in range(25)] for high in (100, 100, 200)]
        return chainmarket.Scenario.model_validate(
            {"markets": [{"name": f"m{i}", "bids": b} for i, b in enumerate(books)]}
        )

    def clear_all(clear: Callable[[chainmarket.Scenario], object]) -> None:
        for each in scenarios:
            clear(each)

    scenarios = [scenario() for _ in range(50)]
    if any(chainmarket.solve(s).to_records() != chainmarket.simulate(s).to_records() for s in scenarios):
        raise SystemExit("`solve` and `simulate` give different awards")
    solved, simulated = _rates(
        [partial(clear_all, clear) for clear in (chainmarket.solve, chainmarket.simulate)], 50
    )
    yield Row(
        "`solve` against `simulate`, 3 markets of 25 bids",
        solved,
        simulated,
        20,
        own_peak(),
        "runs/s",
        at_least=True,
    )

    rules = ["vcg", "trade-reduction", "alpha-reduction"]
    runs = [partial(chainmarket.experiment, _drawn(shape), rules=rules, trials=_TRIALS) for shape in _SHAPES]
    chain, *others = _rates(runs, _TRIALS)
    for shape, rate in zip(list(_SHAPES)[1:], others, strict=True):
        yield Row(
            f"`experiment` on a {shape} against a chain, 4 × 25 bids",
            rate,
            chain,
            0.1,
            own_peak(),
            "trials/s",
            at_least=True,
        )


def _drawn(shape: str) -> chainmarket.Scenario:
    markets = [
        {
            "name": f"m{index}",
            "bids": {"distribution": "uniform", "count": 25, "high": 4 if index == 3 else 1},
            **place,
        }
        for index, place in enumerate(_SHAPES[shape])
    ]
    return chainmarket.Scenario.model_validate({"markets": markets})


def _rates(runs: Sequence[Callable[[], object]], work: int) -> list[float]:
    rates: list[list[float]] = [[] for _ in runs]
    for _turn in range(7):
        for own, run in zip(rates, runs, strict=True):
            started = time.perf_counter()
            run()
            own.append(work / (time.perf_counter() - started))
    return list(map(statistics.median, rates))
