"""A round cleared by the central solver alone, with no messages."""

import time
from collections.abc import Mapping

from chainmarket import solver
from chainmarket.results.assemble import result_of
from chainmarket.results.cleared import Cleared, Take
from chainmarket.results.result import Result, RunInfo
from market_node.coin import coin
from market_node.leader.round import disagreement
from market_node.rules.rule import RuleError
from protocol_messages.control import Verdict
from scenarios.plan import Plan


def run_all_centrally(plans: Mapping[str | None, Plan], take: Take, checks: bool = True) -> None:
    for label, plan in plans.items():
        take(Cleared(label, plan, solve_centrally(plan, checks)))


def solve_centrally(plan: Plan, checks: bool = False) -> Result:
    """The `checks` leave out the traffic, and the comparison of the solver with itself."""
    started = time.perf_counter()
    reveal = coin.toss(coin.fresh_seed() if plan.seed is None else plan.seed, plan.coin)
    try:
        outcome = solver.clear(plan.settings, plan.books, reveal)
        problem = disagreement(plan.settings.layout, *outcome.quantities)
    except RuleError as error:
        outcome, problem = None, str(error)
    seconds = round(time.perf_counter() - started, 6)
    run = RunInfo(
        f"solve-{reveal.seed}",
        "central" if checks else "none",
        seconds,
        seconds,
        reveal.seed,
        None,
        None,
        {},
        {},
    )
    verdict = Verdict(committed=problem is None, reason=problem)
    return result_of(plan.settings, plan.books, outcome, verdict, run, plan.expect, plan.good_names)
