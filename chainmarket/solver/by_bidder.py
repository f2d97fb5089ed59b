"""Multi-unit VCG on a chain or a tree: what the other markets would lose without each of a market's lots."""

from chainmarket.solver.problem import Problem, Solution
from protocol_messages.curve import Curve, pooled


def with_losses(problem: Problem, solution: Solution) -> Solution:
    layout, made = problem.layout, problem.total_costs
    q = {name: sum(lots for lots, _ in tiers) for name, tiers in solution.prices.items()}
    losses: dict[str, Curve] = {}
    of_output: dict[str, Curve] = {}
    for name in layout.downstream_first:
        own = problem.costs(name).head(q[name]).reversed()
        # Doing without an input also saves this market's own cost, and doing without its work, the input's.
        of_input = -own if layout.buys(name) else of_output[name] - own
        inputs = made[name].head(q[name]).reversed() - own
        losses[name] = -inputs if layout.buys(name) else of_output[name] - inputs
        for feeder in layout.feeders(name):
            spare = [made[rival].tail(q[rival]) for rival in layout.feeders(name) if rival != feeder]
            of_output[feeder] = pooled([of_input, *spare]).head(q[feeder])
    return solution._replace(losses=losses)
