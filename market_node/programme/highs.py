"""The one door to HiGHS. It is loaded on the first solve, since most rounds have no use for it.

HiGHS computes in floats, so what comes out of here is a candidate. Whoever asked must check it in integers.

No such check shows that a candidate is the best, and with costs near 10⁹ HiGHS has been seen to miss one that
is a tick better. So it is never shown large costs. Each is written as two digits in a large base. A first
solve minimises the high digits alone. A second minimises the whole cost less that minimum, in small numbers.
"""

import threading
from collections.abc import Callable, Mapping, Sequence
from contextvars import ContextVar
from copy import deepcopy
from math import isqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

TOO_LARGE = (
    "the amounts are too large for the solver's answer to be exact; "
    "round the prices with --decimals, or the quantities with a larger lot"
)
_LARGEST_COST = 10**6
_WATCH_EVERY = 0.05
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": 1e-7,  # a tenth of a tick at the largest cost; at 1e-9, HiGHS misses optima
    # These look for a good allocation early. They take far longer than our small programmes do without them.
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
}

Sum = Mapping[int, int]
"""A linear form: the coefficient of each variable in it."""

watcher: ContextVar[Callable[[int], None]] = ContextVar("watcher", default=lambda _: None)
"""Is told often how many solves have ended since it was last told: 0 or 1. To stop a solve, it raises."""


class UnsolvedError(Exception):
    """There is no exact optimum to award. The text says why."""


class Candidate(NamedTuple):
    values: list[int]
    """Each variable, rounded."""
    bound: float
    """No solution has a lower objective, says the solver."""

    def of(self, form: Sum) -> int:
        return sum(self.values[variable] * times for variable, times in form.items())


class Model:
    """Variables go by their numbers. A limit of None is no limit."""

    def __init__(self) -> None:
        self.costs: list[int] = []
        self.lows: list[int] = []
        self.highs: list[int] = []
        self._is_whole: list[bool] = []
        self._rows: list[tuple[Sum, float, float]] = []

    def whole(self, low: int, high: int, cost: int = 0) -> int:
        """A new integer variable."""
        self.costs.append(cost)
        self.lows.append(low)
        self.highs.append(high)
        self._is_whole.append(True)
        return len(self.costs) - 1

    def parts(self, highs: Sequence[int], costs: Sequence[int]) -> range:
        """New continuous variables, each from 0 up."""
        self.costs += costs
        self.lows += [0] * len(highs)
        self.highs += highs
        self._is_whole += [False] * len(highs)
        return range(len(self.costs) - len(highs), len(self.costs))

    def require(self, form: Sum, low: float | None, high: float | None) -> int:
        """Returns the row's number."""
        self._rows.append((form, -np.inf if low is None else low, np.inf if high is None else high))
        return len(self._rows) - 1

    def minimise(self, objective: Sum | None = None) -> Candidate | None:
        """By default, the variables' own costs. None if the rows cannot all hold."""
        objective = self._own_costs() if objective is None else objective
        if not _is_large(objective):
            return self._solved(objective)
        base, high_digits = _high_digits(objective)
        if (rough := self._solved(high_digits)) is None:
            return None
        least, copy = round(rough.bound), deepcopy(self)
        found = copy._solved(copy._add_carry(objective, least))
        return found and Candidate(found.values[:-1], found.bound + base * least)

    def allow_only_the_cheapest(self, least: int) -> None:
        """Adds a row that holds the cost to `least`, which must be what the cheapest solution costs."""
        costs = self._own_costs()
        if _is_large(costs):
            base, _ = _high_digits(costs)
            costs, least = self._add_carry(costs, least // base), least % base
        self.require(costs, None, least + 0.25)  # costs are whole, so this is "no dearer"

    def _own_costs(self) -> Sum:
        return {variable: cost for variable, cost in enumerate(self.costs) if cost}

    def _add_carry(self, form: Sum, high: int) -> Sum:
        """Adds a variable, the *carry*: the sum of the form's high digits, less `high`. Returns the form less
        `high` times its base, which is the carry times the base plus the low digits, and so is small."""
        base, high_digits = _high_digits(form)
        low_digits = {
            variable: times - base * high_digits.get(variable, 0) for variable, times in form.items()
        }
        # Two solutions' low digits differ by at most twice their largest sum. That bounds the best's carry.
        reach = 2 + 2 * sum(abs(t) * max(self.highs[v], -self.lows[v]) for v, t in low_digits.items()) // base
        carry = self.whole(-reach, reach)
        self.require({**high_digits, carry: -1}, high, high)
        return {variable: times for variable, times in low_digits.items() if times} | {carry: base}

    def _solved(self, objective: Sum) -> Candidate | None:
        costs = [objective.get(variable, 0) for variable in range(len(self.costs))]
        solver = self._loaded(np.array(costs, float), self._is_whole)
        status = _run(solver)
        if status == "kInfeasible":
            return None
        if status != "kOptimal":
            raise UnsolvedError(f"{TOO_LARGE} (HiGHS ended with {status})")
        return Candidate(list(map(round, solver.getSolution().col_value)), solver.getInfo().mip_dual_bound)

    def row_prices(self) -> list[float]:
        """Each row's dual value if no variable had to be whole. They are rough, and all 0 if it fails."""
        costs = np.array(self.costs, float)
        scale = max(np.abs(costs).max(initial=0) / 1e4, 1)
        solver = self._loaded(costs / scale, [False] * len(costs))
        solver.setOptionValue("presolve", "off")
        if _run(solver) != "kOptimal":
            return [0.0] * len(self._rows)
        return [dual * scale for dual in solver.getSolution().row_dual]

    def _loaded(self, costs: NDArray[np.float64], is_whole: list[bool]) -> Any:
        import highspy

        solver: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        for option, value in _OPTIONS.items():
            solver.setOptionValue(option, value)
        forms = [form for form, _, _ in self._rows]
        starts = np.cumsum([0, *map(len, forms)], dtype=np.int32)
        solver.passModel(
            len(costs),
            len(forms),
            starts[-1],
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            costs,
            np.array(self.lows, float),
            np.array(self.highs, float),
            np.array([low for _, low, _ in self._rows], float),
            np.array([high for _, _, high in self._rows], float),
            starts,
            np.array([variable for form in forms for variable in form], np.int32),
            np.array([times for form in forms for times in form.values()], float),
            np.array(is_whole, np.int32),
        )
        return solver


def _is_large(form: Sum) -> bool:
    return max(map(abs, form.values()), default=0) > _LARGEST_COST


def _high_digits(form: Sum) -> tuple[int, Sum]:
    """A base near the root of the largest coefficient, and how many times each holds it, to the nearest.

    >>> _high_digits({0: 100_000_003, 1: -29_999, 2: 4})
    (10000, {0: 10000, 1: -3})
    """
    base = isqrt(max(map(abs, form.values())))
    digits = {variable: (times + base // 2) // base for variable, times in form.items()}
    return base, {variable: digit for variable, digit in digits.items() if digit}


def _run(solver: Any) -> str:
    """On a thread of its own, so that this one can hear Ctrl-C and the watcher. Returns the status's name."""
    watch, is_wanted, has_ended = watcher.get(), True, threading.Event()

    def solve() -> None:
        try:
            solver.run()
        finally:
            has_ended.set()

    watch(0)
    solver.cbMipInterrupt.subscribe(lambda event: event.interrupt(not is_wanted))
    threading.Thread(target=solve, name="highs").start()
    try:
        while not has_ended.wait(_WATCH_EVERY):
            watch(0)
    finally:
        is_wanted = False
    watch(1)
    return str(solver.getModelStatus().name)
