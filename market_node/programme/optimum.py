"""The exact best allocation, found without handing the solver a variable for every bid.

Take any prices for the goods. At them, each market, lane and firm has a choice that it likes best, and any
other choice leaves it some *regret*. In an allocation the payments for goods cancel out, so

    its cost = a floor that depends only on the prices + the sum of everybody's regret.

So once we know an allocation with a regret of R, nobody in a better one can have a regret above R. With good
prices R is small, and that leaves each market a narrow *window* of bids about its margin. Say that a plank
is priced at 5 and R = 3. Of sawmills that ask 1, 4, 6, 7 and 9, the first must win (it would regret 4), and
the last must lose. Only the three between them are in question.

The prices come from the linear programme in which lots may be split. The search guesses R, and solves within
those windows. If the answer's regret is within the guess, nothing outside them can beat it. Otherwise it
guesses higher. All of that is reckoned in integers, so bad prices cost time and never the right answer.
"""

from dataclasses import replace
from math import gcd

import numpy as np

from market_node.programme.highs import TOO_LARGE, UnsolvedError
from market_node.programme.problem import Choice, Problem
from market_node.programme.ties import first_in_order
from market_node.programme.windows import Windows
from protocol_messages.amounts import as_ticks, largest
from protocol_messages.curve import Curve
from protocol_messages.limits import MAX_PROGRAMME_AMOUNT, MAX_PROGRAMME_BIDS, MAX_PROGRAMME_LOTS

_FEW_BIDS = 60  # so few that one solve of them all is quicker than guessing
_STEPS_FOR_PRICES = 10_000  # of a curve; rough prices will do
_GROWTH = 4


class Optimiser:
    """For one problem, and for others that differ from it in a few bids. They can all use the same prices."""

    def __init__(self, problem: Problem) -> None:
        self._unit = _largest_unit(problem)
        self._problem = _in_units(problem, self._unit)
        _check_size(self._problem)
        self._prices = _rough_prices(self._problem)
        self._likely_regret = 0

    def first_best(self) -> Choice:
        """The best allocation; of several, the first in the order of ties."""
        best, regret = self._search(self._problem)
        return first_in_order(Windows(self._problem, self._prices, regret), best)

    def any_best(self, changed: Problem) -> Choice:
        """It may lack some bids, and must have no new ones."""
        return self._search(_in_units(changed, self._unit))[0]

    def _search(self, problem: Problem) -> tuple[Choice, int]:
        """A best allocation, and its regret."""
        allowed = None if _steps_in(problem) <= _FEW_BIDS else self._likely_regret  # None leaves nothing out
        while True:
            windows = Windows(problem, self._prices, allowed)
            best = _solved(windows)
            # Trading nothing is always possible, and costs 0.
            regret = (0 if best is None else problem.cost_of(best)) - windows.floor
            if allowed is None or regret <= allowed:
                break
            allowed = min(regret, _GROWTH * allowed + 1)
        if best is None:  # although trading nothing was within the windows
            raise UnsolvedError(TOO_LARGE)
        # The next problem will be much like this one.
        self._likely_regret = max(regret + regret // 2, self._likely_regret * 3 // 4)
        return best, regret


def _solved(windows: Windows) -> Choice | None:
    """The solver's answer counts only if it holds in integers, and meets the solver's own bound."""
    if (candidate := windows.model.minimise()) is None:
        return None
    problem, choice = windows.problem, windows.choice(candidate)
    if not problem.allows(choice) or abs(problem.cost_of(choice) - windows.base_cost - candidate.bound) > 0.5:
        raise UnsolvedError(TOO_LARGE)
    return choice


def _every_cost(problem: Problem) -> list[int]:
    """Of the lanes and the firms' bids."""
    return [lane.freight for lane in problem.lanes] + [bid.cost for f in problem.firms for bid in f.bids]


def _largest_unit(problem: Problem) -> int:
    """The most ticks of which every cost is a multiple. Prices in cents need not be solved in millionths."""
    of_curves = (int(np.gcd.reduce(curve.prices)) for curve in problem.costs.values() if curve.lots)
    return gcd(*of_curves, *_every_cost(problem)) or 1


def _in_units(problem: Problem, unit: int) -> Problem:
    if unit == 1:
        return problem
    return Problem(
        problem.layout,
        {
            name: Curve(
                as_ticks((curve.prices if unit < 2**62 else curve.prices.astype(object)) // unit), curve.ends
            )
            for name, curve in problem.costs.items()
        },
        tuple(lane._replace(freight=lane.freight // unit) for lane in problem.lanes),
        tuple(
            firm._replace(bids=tuple(bid._replace(cost=bid.cost // unit) for bid in firm.bids))
            for firm in problem.firms
        ),
    )


def _steps_in(problem: Problem) -> int:
    return sum(len(c.prices) for c in problem.costs.values()) + sum(len(f.bids) for f in problem.firms)


def _check_size(problem: Problem) -> None:
    if _steps_in(problem) > MAX_PROGRAMME_BIDS:
        raise UnsolvedError(f"an integer programme takes at most {MAX_PROGRAMME_BIDS:,} bids")
    dearest = max([largest(c.prices) for c in problem.costs.values()] + list(map(abs, _every_cost(problem))))
    if problem.lots > MAX_PROGRAMME_LOTS or dearest * problem.lots > MAX_PROGRAMME_AMOUNT:
        raise UnsolvedError(TOO_LARGE)


def _rough_prices(problem: Problem) -> dict[str, int]:
    layout, free = problem.layout, dict.fromkeys(problem.layout.goods, 0)
    thinned = replace(problem, costs={name: _thinned(curve) for name, curve in problem.costs.items()})
    windows = Windows(thinned, free, None)
    duals = windows.model.row_prices()
    prices = {good: round(duals[row]) for good, row in windows.rows.items()}
    most_inputs = max(sum(uses.values()) for uses in layout.uses.values())
    is_in_range = max(map(abs, prices.values())) * (most_inputs + 1) * max(problem.lots, 1) < 2**60
    return prices if is_in_range else free


def _thinned(curve: Curve) -> Curve:
    stride = len(curve.prices) // _STEPS_FOR_PRICES + 1
    return Curve(curve.prices[::-stride][::-1], curve.ends[::-stride][::-1])
