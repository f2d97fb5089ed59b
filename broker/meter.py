"""Counts one service's traffic in one round."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Literal

from protocol_messages.auction import PROTOCOL_KINDS
from protocol_messages.counters import Counters, Tally, Traffic

Direction = Literal["sent", "received"]


class Meter:
    def __init__(self) -> None:
        self._rows: dict[tuple[Direction, str], list[int]] = defaultdict(lambda: [0, 0, 0])

    def count(self, direction: Direction, kind: str, size: int, prices: int = 0) -> None:
        row = self._rows[direction, kind]
        row[0] += 1
        row[1] += prices
        row[2] += size

    def traffic(self) -> Traffic:
        totals: dict[str, int] = defaultdict(int)
        for (direction, kind), (messages, prices, _) in self._rows.items():
            if kind in PROTOCOL_KINDS:
                totals[f"messages_{direction}"] += messages
                totals[f"prices_{direction}"] += prices
        return Traffic(**totals)

    def counters(self, rejected: Mapping[str, int]) -> Counters:
        tallies: dict[Direction, dict[str, Tally]] = {"sent": {}, "received": {}}
        for (direction, kind), (messages, prices, size) in sorted(self._rows.items()):
            tallies[direction][kind] = Tally(messages=messages, prices=prices, bytes=size)
        return Counters(sent=tallies["sent"], received=tallies["received"], rejected=dict(rejected))
