"""The best allocation from HiGHS as one would first write it: a variable for each bid, and a gap of zero."""

from collections import defaultdict
from typing import Any

import highspy
import numpy as np


class PlainProgramme:
    """`markets` and `firms` are a scenario's, with every bid a dict and every price a whole number."""

    def __init__(self, markets: list[dict[str, Any]], firms: dict[str, Any]) -> None:
        self._costs: list[int] = []
        self._highs: list[int] = []
        self._bids_of: dict[str, list[tuple[int, str]]] = defaultdict(list)
        goods: dict[str | None, dict[int, int]] = defaultdict(dict)
        for market in markets:
            for bid in market["bids"]:
                column = self._column(bid["price"] * (1 if "makes" in market else -1), bid["quantity"])
                self._bids_of[bid["bidder"]].append((column, market["name"]))
                for good, count in [*market["uses"].items(), (market.get("makes"), -1)]:
                    goods[good][column] = count
        self._rows = [(0.0, 0.0, row) for good, row in goods.items() if good]
        for firm, terms in firms.items():
            self._keep(terms, self._bids_of[firm])

    def _column(self, cost: int, high: int) -> int:
        self._costs.append(cost)
        self._highs.append(high)
        return len(self._costs) - 1

    def _keep(self, terms: Any, bids: list[tuple[int, str]]) -> None:
        if terms == "all-or-none":
            taken = self._column(0, 1)
            self._rows += [(0, 0, {column: 1, taken: -self._highs[column]}) for column, _ in bids]
        elif terms == "one-market":
            picks = {market: self._column(0, 1) for _, market in bids}
            self._rows.append((0, 1, dict.fromkeys(picks.values(), 1)))
            self._rows += [(-np.inf, 0, {column: 1, picks[m]: -self._highs[column]}) for column, m in bids]
        elif terms != "any":
            self._rows.append((0, terms["capacity"], {column: 1 for column, _ in bids}))

    def welfare(self, without: str | None = None) -> int:
        highs, size = np.array(self._highs, float), len(self._costs)
        highs[[column for column, _ in self._bids_of.get(without or "", [])]] = 0
        solver = highspy.Highs()  # type: ignore[no-untyped-call]
        solver.setOptionValue("output_flag", False)
        solver.setOptionValue("mip_rel_gap", 0.0)
        solver.addVars(size, np.zeros(size), highs)
        solver.changeColsCost(size, np.arange(size), np.array(self._costs, float))
        solver.changeColsIntegrality(size, np.arange(size), np.ones(size, np.uint8))
        for low, high, row in self._rows:
            solver.addRow(low, high, len(row), np.array(list(row)), np.array(list(row.values()), float))
        solver.run()
        return -round(solver.getInfo().objective_function_value)
