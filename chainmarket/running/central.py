"""A round cleared by the central solver alone, with no messages."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from functools import partial
from itertools import chain, islice

from chainmarket import solver, workers
from chainmarket.results.assemble import result_of
from chainmarket.results.cleared import Cleared, Take
from chainmarket.results.result import Result, RunInfo
from market_node.coin import coin
from market_node.leader.round import disagreement
from market_node.programme.highs import UnsolvedError
from market_node.rules.registry import BUILT_IN
from market_node.rules.rule import RuleError
from protocol_messages.amounts import exact
from protocol_messages.control import Verdict
from scenarios.plan import Plan

_AUCTIONS_A_JOB, _BIDS_A_JOB = 8, 50_000


def run_all_centrally(plans: Mapping[str | None, Plan], take: Take, checks: bool = True) -> None:
    """On all cores, if there are enough auctions. A user's rule is known to this process alone."""
    if len(plans) == 1:
        (label,) = plans
        take(Cleared(label, plan := plans[label], solve_centrally(plan, checks)))
        return
    first, labels = next(iter(plans.values())), iter(plans)
    size = max(min(_BIDS_A_JOB // max(first.bids, 1), _AUCTIONS_A_JOB), 1)
    count, handed_out = math.ceil(len(plans) / size), deque[tuple[str | None, Plan]]()

    def jobs() -> Iterator[Callable[[], list[Result]]]:
        while batch := {label: plans[label] for label in islice(labels, size)}:
            handed_out.extend(batch.items())
            yield partial(_solve_each, list(batch.values()), checks)

    cores = workers.cores() if first.settings.rule in BUILT_IN and first.bids <= _BIDS_A_JOB else 1
    with closing(workers.on_processes(jobs(), count, cores)) as batches:
        for result in chain.from_iterable(batches):
            take(Cleared(*handed_out.popleft(), result))


def _solve_each(plans: list[Plan], checks: bool) -> list[Result]:
    return [solve_centrally(plan, checks) for plan in plans]


@exact
def solve_centrally(plan: Plan, checks: bool = False) -> Result:
    """With `checks`, it runs every check but `traffic-bound` and `central-solver`."""
    started = time.perf_counter()
    reveal = coin.toss(coin.fresh_seed() if plan.seed is None else plan.seed, plan.coin)
    try:
        outcome = solver.clear(plan.settings, plan.books, reveal)
        problem = disagreement(plan.settings.layout, *outcome.quantities)
    except (RuleError, UnsolvedError) as error:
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
