"""A tree, or a chain that pays by bidder: merge the costs downstream, and share out the lots upstream."""

from functools import partial

from chainmarket.outcome import Quantities
from chainmarket.solver.problem import Pay, Problem, Solution, priced
from market_node.rules.shapes.by_bidder import ByBidder, losses, values_for_feeders
from market_node.rules.shapes.merge import Merge, supply_of
from market_node.rules.shapes.tree import OnTree, at_consumers, at_producers
from protocol_messages.auction import SupplySteps


def _inputs(problem: Problem) -> dict[str, Merge]:
    """Of every market but the sources."""
    layout, inputs, supplies = problem.layout, dict[str, Merge](), dict[str, SupplySteps]()
    length = problem.costs[layout.consumers[0]].lots + 1
    for name in layout.upstream_first:
        if feeders := layout.feeders(name):
            inputs[name] = Merge({feeder: supplies[feeder] for feeder in feeders}, length)
        if not layout.buys(name):
            supplies[name] = supply_of(problem.costs[name], inputs.get(name), problem.settings.decimals)
    return inputs


def _efficient_lots(problem: Problem, inputs: dict[str, Merge]) -> dict[str, int]:
    (consumers,) = problem.layout.consumers
    lots = {consumers: (inputs[consumers].costs + problem.costs[consumers]).lots_below(1)}
    for name in problem.layout.downstream_first:
        if name in inputs:
            lots |= inputs[name].shares(lots[name])
    return lots


def efficient(problem: Problem) -> Quantities:
    return Quantities(_efficient_lots(problem, _inputs(problem)))


def solve(problem: Problem, pricing: OnTree) -> Solution:
    inputs, settings, tiers = _inputs(problem), problem.settings, {}
    consumers, *producers = problem.layout.downstream_first
    tiers[consumers], offers = at_consumers(pricing, problem.own(consumers), inputs[consumers], settings)
    for name in producers:
        own = problem.own(name)
        tiers[name], passed_on = at_producers(pricing, own, inputs.get(name), offers[name], settings.decimals)
        offers |= passed_on
    return priced({name: [(tier.units, tier.price) for tier in own] for name, own in tiers.items()})


def solve_by_bidder(problem: Problem, pricing: ByBidder) -> Solution:
    layout, inputs = problem.layout, _inputs(problem)
    lots = _efficient_lots(problem, inputs)
    values = {name: problem.own(name) for name in layout.consumers}
    payers: dict[str, Pay] = {}
    for name in filter(lots.get, layout.downstream_first):
        buying, q = layout.buys(name), lots[name]
        payers[name] = partial(pricing.pay, losses(buying, values[name], inputs.get(name), q))
        if name in inputs:
            values |= values_for_feeders(problem.own(name), buying, values[name], inputs[name], q)
    return Solution(lots, {name: [] for name in lots if name not in payers}, pay=payers)
