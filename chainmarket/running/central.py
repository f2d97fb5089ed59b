"""A round cleared by the central solver alone, with no messages."""

import time

from chainmarket import solver
from chainmarket.results.assemble import result_of
from chainmarket.results.result import Result, RunInfo
from market_node.coin import coin
from market_node.leader.round import disagreement
from market_node.rules.rule import RuleError
from protocol_messages.control import Verdict
from scenarios.plan import Plan


def solve_centrally(plan: Plan) -> Result:
    """It runs no checks, most of which would compare the solver with itself."""
    started, reveal = (
        time.perf_counter(),
        coin.toss(coin.fresh_seed() if plan.seed is None else plan.seed, plan.coin),
    )
    try:
        outcome = solver.clear(plan.settings, plan.books, reveal)
        problem = disagreement(plan.settings.layout, *outcome.quantities)
    except RuleError as error:
        outcome, problem = None, str(error)
    seconds = round(time.perf_counter() - started, 6)
    run = RunInfo(f"solve-{reveal.seed}", "none", seconds, seconds, reveal.seed, None, None, {}, {})
    verdict = Verdict(committed=problem is None, reason=problem)
    return result_of(plan.settings, plan.books, outcome, verdict, run, plan.expect, plan.good_names)
