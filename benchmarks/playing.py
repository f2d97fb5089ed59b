"""Repeated play, against the loop that a user would write for one scenario, rule and strategy."""

import math
from collections.abc import Iterator
from pathlib import Path

import chainmarket
from benchmarks.baselines import plain_play
from benchmarks.measuring import Row, in_turns, own_peak, timed

_ROUNDS, _SEED = 10_000, 1


def measure(_: Path) -> Iterator[Row]:
    def ours() -> list[tuple[float, float]]:
        played = chainmarket.play("lemonade", robots="zip", rounds=_ROUNDS, seed=_SEED)
        return [(float(bidder.profit), float(bidder.truth_would_earn)) for bidder in played.bidders]

    def plain() -> list[tuple[float, float]]:
        return plain_play.play(_ROUNDS, _SEED)

    for own, theirs in zip(ours(), plain(), strict=True):
        if not all(map(math.isclose, own, theirs)):
            raise SystemExit(f"`play` gives a bidder {own}, and the plain loop {theirs}")
    taken, baseline = in_turns([timed(ours), timed(plain)], 7)
    yield Row(f"`play`, {_ROUNDS:,} rounds of `lemonade` with `zip` robots", taken, baseline, 5, own_peak())
