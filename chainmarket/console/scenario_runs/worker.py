"""The process that runs one draft. A `Job` comes in on standard input, and a `Done` goes out."""

import os
import sys
import time
from pathlib import Path

from broker import loop
from chainmarket.console import limits
from chainmarket.console.scenario_runs.drafts import Draft
from chainmarket.console.scenario_runs.job import Done, Job
from chainmarket.results.result import Result
from chainmarket.running.memory import run_all_in_memory
from chainmarket.running.mqtt import run_all_over_mqtt
from chainmarket.running.options import RunOptions
from chainmarket.standing.history import Entry
from market_node.rules.rule import RuleError
from market_node.service.follower import misfit
from protocol_messages.limits import MAX_NAME_LENGTH
from scenarios.distributions import AnyDistribution
from scenarios.errors import InputError, UnfinishedError
from scenarios.load import as_written, load_auctions
from scenarios.market_bids import table_of
from scenarios.plan import Plan, prepare


def main() -> None:
    job = Job.model_validate_json(sys.stdin.readline())
    _limit_this_process()
    os.chdir(job.draft)  # so that errors name files as the user does
    try:
        done = Done(entries=_run(job, _plans(Draft(Path()), job.rule), job.draft.name))
    except (InputError, RuleError, UnfinishedError) as error:
        done = Done(problem=str(error))
    except MemoryError:
        done = Done(problem="the scenario needs more memory than the console gives it; use `chainmarket run`")
    sys.stdout.buffer.write(done.model_dump_json().encode())


def _limit_this_process() -> None:
    if sys.platform == "linux":  # other systems do not enforce it
        import resource

        for kind, most in (
            (resource.RLIMIT_AS, limits.RUN_MEMORY_BYTES),
            (resource.RLIMIT_CPU, 2 * limits.RUN_SECONDS),
        ):
            hard = resource.getrlimit(kind)[1]
            resource.setrlimit(kind, (most if hard == resource.RLIM_INFINITY else min(most, hard),) * 2)


def _plans(draft: Draft, rule: str | None) -> list[Plan]:
    if document := draft.document:
        _check_before_reading(document, draft)
        auctions = load_auctions(document, None, {})
    elif len(draft.tables) == 1:
        auctions = load_auctions(draft.tables[0], None, {})
    else:
        raise InputError("give a scenario, or one table that has every market's bids")
    _at_most(len(auctions), limits.AUCTIONS, "auctions")
    plans = []
    for group, scenario in auctions.items():
        name = scenario.name if group is None else f"{scenario.name} ({group})"[-MAX_NAME_LENGTH:]
        plans.append(prepare(scenario.model_copy(update={"name": name}), rule=rule))
        _at_most(sum(len(book) for plan in plans for book in plan.books.values()), limits.BIDS, "bids")
    _at_most(len(plans[0].books), limits.MARKETS, "markets")
    return plans


def _check_before_reading(document: Path, draft: Draft) -> None:
    markets = as_written(document).markets
    for market in markets:
        if (table := table_of(market.bids)) and table.file not in draft.tables:
            raise InputError(
                f"{document}: the bids of {market.name!r} are to be in {table.file}, which was not uploaded. "
                "Upload the table too, and name it without a folder"
            )
    drawn = sum(market.bids.count for market in markets if isinstance(market.bids, AnyDistribution))
    _at_most(drawn, limits.BIDS, "bids")


def _at_most(found: int, limit: int, things: str) -> None:
    if found > limit:
        raise InputError(
            f"the console runs up to {limit:,} {things}, and this has {found:,}; use `chainmarket run`"
        )


def _run(job: Job, plans: list[Plan], draft_id: str) -> list[Entry]:
    options = RunOptions(limits.RUN_SECONDS / 2, job.trace)
    if plans[0].network:
        where, results = (
            "the simulated network, as its `network` section asks",
            run_all_in_memory(plans, options),
        )
    elif misfit(job.standing, plans[0].settings.chain):
        where, results = "a chain of its own", loop.run(run_all_over_mqtt(plans, options, None, False))
    else:
        where, results = "the standing chain", loop.run(run_all_over_mqtt(plans, options, job.broker, True))
    if len(results) < len(plans):
        raise UnfinishedError(f"{results[-1].settings.name} was aborted: {results[-1].reason}")
    unread = [table for table in Draft(Path()).tables if table not in plans[0].files]
    remarks = [f"It ran on {where}.", *(f"The scenario does not name {table}." for table in unread)]
    return [_entry(plan, result, remarks, draft_id) for plan, result in zip(plans, results, strict=True)]


def _entry(plan: Plan, result: Result, remarks: list[str], draft_id: str) -> Entry:
    return Entry(
        id=result.run.id,
        opened=time.time(),
        settings=result.settings,
        is_live=False,
        phase="committed" if result.status == "cleared" else "aborted",
        reason=result.reason,
        remarks=[*remarks, *plan.readings, *(f"Warning: {warning}" for warning in plan.warnings)],
        expectation=next((check for check in result.checks if check.name == "expect"), None),
        draft=draft_id,
    )
