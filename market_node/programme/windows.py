"""The part of a problem that is within some regret of a set of prices, as a model for the solver.

optimum.py says what regret is. Here each market, lane and firm's bid becomes a `Quantity`: what it would
choose at those prices, plus a variable for how far it strays, which is limited by the regret. The solver thus
sees only small differences, in quantities and in costs, and that is what keeps its floats exact.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from market_node.programme.highs import Candidate, Model
from market_node.programme.problem import Choice, FirmBids, Problem
from protocol_messages.amounts import Lots, Ticks, with_room
from protocol_messages.curve import Curve


class Quantity(NamedTuple):
    """`base` lots, plus `times` the value of a variable."""

    base: int
    variable: int
    times: int = 1

    def lots_in(self, candidate: Candidate) -> int:
        return self.base + self.times * candidate.values[self.variable]


def added(terms: list[tuple[Quantity, int]]) -> tuple[int, dict[int, int]]:
    """A weighted sum of quantities: its constant, and the coefficient of each variable."""
    form: dict[int, int] = defaultdict(int)
    for quantity, weight in terms:
        form[quantity.variable] += weight * quantity.times
    constant = sum(weight * quantity.base for quantity, weight in terms)
    return constant, {variable: times for variable, times in form.items() if times}


class Windows:
    def __init__(self, problem: Problem, prices: Mapping[str, int], regret: int | None) -> None:
        """With a `regret` of None, nothing is left out."""
        self.problem, self.model, self._regret = problem, Model(), regret
        self.floor = 0
        """The sum of what everybody would choose alone. An allocation costs this, plus its regret."""
        self.base_cost = 0
        """An allocation costs this, plus the model's objective."""
        layout = problem.layout
        self._earnings = {  # what a lot earns at these prices: its output's, less its inputs'
            name: prices.get(layout.makes[name] or "", 0)
            - sum(prices[good] * count for good, count in layout.uses[name].items())
            for name in layout.markets
        }
        self.markets = {
            name: self._market(problem.costs[name], self._earnings[name]) for name in layout.markets
        }
        all_lots = problem.lots
        self.lanes = [
            self._linear(
                own.freight + prices[lane.from_] - prices[lane.to],
                all_lots if own.capacity is None else min(own.capacity, all_lots),
            )
            for lane, own in zip(layout.lanes, problem.lanes, strict=True)
        ]
        self.firms = [self._firm(firm) for firm in problem.firms]
        self.rows = self._balance()
        """The row of each good."""

    def choice(self, candidate: Candidate) -> Choice:
        return Choice(
            {name: quantity.lots_in(candidate) for name, quantity in self.markets.items()},
            tuple(lane.lots_in(candidate) for lane in self.lanes),
            tuple(tuple(bid.lots_in(candidate) for bid in bids) for bids in self.firms),
        )

    def by_market(self) -> dict[str, list[Quantity]]:
        """All that each market trades: its own bids' lots, and those of each firm's bid in it."""
        parts = {name: [quantity] for name, quantity in self.markets.items()}
        for firm, quantities in zip(self.problem.firms, self.firms, strict=True):
            for bid, quantity in zip(firm.bids, quantities, strict=True):
                parts[bid.market].append(quantity)
        return parts

    def _balance(self) -> dict[str, int]:
        layout = self.problem.layout
        terms: dict[str, list[tuple[Quantity, int]]] = {good: [] for good in layout.goods}
        for name, quantities in self.by_market().items():
            if (made := layout.makes[name]) is not None:
                terms[made] += [(quantity, 1) for quantity in quantities]
            for good, count in layout.uses[name].items():
                terms[good] += [(quantity, -count) for quantity in quantities]
        for lane, quantity in zip(layout.lanes, self.lanes, strict=True):
            terms[lane.from_].append((quantity, -1))
            terms[lane.to].append((quantity, 1))
        rows = {}
        for good, own in terms.items():
            surplus, form = added(own)
            rows[good] = self.model.require(form, -surplus, -surplus)
        return rows

    def _market(self, curve: Curve, earning: int) -> Quantity:
        """It would trade its lots that gain. Each step beyond or short of those gets a variable."""
        net, sizes = with_room(curve.prices, 4 * curve.lots) - earning, curve.sizes
        gaining = int(net.searchsorted(0))
        more, dearer = self._within_regret(sizes[gaining:], net[gaining:])
        fewer, forgone = self._within_regret(sizes[:gaining][::-1], -net[:gaining][::-1])
        strayed = self.model.whole(-sum(fewer), sum(more))
        parts = dict.fromkeys(self.model.parts(more, dearer), 1)
        parts |= dict.fromkeys(self.model.parts(fewer, forgone), -1)
        self.model.require(parts | {strayed: -1}, 0, 0)
        self._choose(int(net[:gaining] @ sizes[:gaining]))
        return Quantity(int(curve.ends[gaining - 1]) if gaining else 0, strayed)

    def _within_regret(self, sizes: Lots, regrets: Ticks) -> tuple[list[int], list[int]]:
        """Of steps with these regrets for each lot, as many lots as the regret allows, and their regrets."""
        if self._regret is None:
            return sizes.tolist(), regrets.tolist()
        so_far = np.cumsum(sizes * regrets)
        whole = int(so_far.searchsorted(self._regret, side="right"))
        lots = sizes[:whole].tolist()
        if whole < len(sizes):
            left = self._regret - (int(so_far[whole - 1]) if whole else 0)
            if part := left // int(regrets[whole]):
                lots.append(part)
        return lots, regrets[: len(lots)].tolist()

    def _choose(self, net_cost: int) -> None:
        self.floor += net_cost
        self.base_cost += net_cost

    def _linear(self, net: int, lots: int) -> Quantity:
        """So many lots at one net cost: all of them if they gain, and otherwise none."""
        self._choose(min(net, 0) * lots)
        reach = self._reach(net, lots)
        variable = self._variable(-reach, 0, net) if net < 0 else self._variable(0, reach, net)
        return Quantity(lots if net < 0 else 0, variable)

    def _reach(self, net: int, lots: int) -> int:
        """How many lots can be added or dropped against such a net cost."""
        return lots if self._regret is None or net == 0 else min(lots, self._regret // abs(net))

    def _variable(self, low: int, high: int, cost: int) -> int:
        return self.model.whole(low, high, cost if low < high else 0)  # a large cost does harm even if idle

    def _firm(self, firm: FirmBids) -> list[Quantity]:
        nets = [bid.cost - self._earnings[bid.market] for bid in firm.bids]
        match firm.terms:
            case "all-or-none":
                block = self._linear(sum(net * bid.lots for net, bid in zip(nets, firm.bids, strict=True)), 1)
                return [Quantity(block.base * bid.lots, block.variable, bid.lots) for bid in firm.bids]
            case "capacity":
                return self._with_capacity(firm, nets)
            case "one-market":
                return self._in_one_market(firm, nets)
        return [self._linear(net, bid.lots) for net, bid in zip(nets, firm.bids, strict=True)]

    def _with_capacity(self, firm: FirmBids, nets: list[int]) -> list[Quantity]:
        """The capacity is one more good. Its price is the gain of the best lot that does not fit, and what
        is not used goes to waste at that price."""
        rent, left = 0, firm.capacity
        for net, lots in sorted((net, bid.lots) for net, bid in zip(nets, firm.bids, strict=True) if net < 0):
            left -= lots
            if left < 0:
                rent = -net
                break
        capacity = min(firm.capacity, sum(bid.lots for bid in firm.bids))
        bids = [self._linear(net + rent, bid.lots) for net, bid in zip(nets, firm.bids, strict=True)]
        used, form = added([(quantity, 1) for quantity in [*bids, self._linear(rent, capacity)]])
        self.model.require(form, capacity - used, capacity - used)
        self._choose(-rent * capacity)
        return bids

    def _in_one_market(self, firm: FirmBids, nets: list[int]) -> list[Quantity]:
        """It would pick the market where it gains most. Only those within the regret of that one are open."""
        least: dict[str, int] = defaultdict(int)
        for net, bid in zip(nets, firm.bids, strict=True):
            least[bid.market] += min(net, 0) * bid.lots
        best = min(least.values(), default=0)
        open_to_it = [m for m, cost in least.items() if self._regret is None or cost - best <= self._regret]
        if len(open_to_it) <= 1:
            return [
                self._linear(net, bid.lots if bid.market in open_to_it else 0)
                for net, bid in zip(nets, firm.bids, strict=True)
            ]
        # `base_cost` stays, since these variables count from no lots, and not from its choice.
        self.floor += best
        picks = {market: self.model.whole(0, 1) for market in open_to_it}
        self.model.require(dict.fromkeys(picks.values(), 1), None, 1)
        quantities = []
        for net, bid in zip(nets, firm.bids, strict=True):
            most = self._reach(max(net, 0), bid.lots) if bid.market in picks else 0
            quantities.append(Quantity(0, self._variable(0, most, net)))
            if most:
                self.model.require({quantities[-1].variable: 1, picks[bid.market]: -most}, None, 0)
        return quantities
