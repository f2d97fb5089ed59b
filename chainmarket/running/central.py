"""A round cleared by the central solver alone, with no messages."""

import time

from chainmarket import solver
from chainmarket.results.assemble import result_of
from chainmarket.results.outcome import MarketOutcome, Outcome
from chainmarket.results.result import Result, RunInfo
from market_node.coin import coin
from market_node.coin.ties import tie_break
from market_node.leader.round import disagreement
from market_node.rules.rule import RuleError
from protocol_messages.coin import Reveal
from protocol_messages.control import Verdict
from scenarios.plan import Plan


def solve_centrally(plan: Plan) -> Result:
    """It runs no checks, most of which would compare the solver with itself."""
    started, reveal = (
        time.perf_counter(),
        coin.toss(coin.fresh_seed() if plan.seed is None else plan.seed, plan.coin),
    )
    try:
        outcome = _outcome(plan, reveal)
        lots = {name: market.lots for name, market in outcome.markets.items()}
        problem = disagreement(plan.settings.layout, lots, outcome.shipped)
    except RuleError as error:
        outcome, problem = None, str(error)
    seconds = round(time.perf_counter() - started, 6)
    run = RunInfo(f"solve-{reveal.seed}", "none", seconds, seconds, reveal.seed, None, None, {}, {})
    verdict = Verdict(committed=problem is None, reason=problem)
    return result_of(plan.settings, plan.books, outcome, verdict, run, plan.expect)


def _outcome(plan: Plan, reveal: Reveal) -> Outcome:
    settings, markets = plan.settings, {}
    solution = solver.solve(settings, plan.books, coin.side(reveal, settings))
    for name, book in plan.books.items():
        ties = tie_break(reveal, settings, name, book) if settings.ties == "random" else None
        markets[name] = MarketOutcome(book, *solver.settle(settings, solution, name, book, ties))
    return Outcome(settings, reveal, markets, solution.shipped)
