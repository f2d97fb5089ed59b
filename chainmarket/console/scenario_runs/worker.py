"""The process that runs one draft. A `Job` comes in on standard input, and a `Done` goes out."""

import os
import sys
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from broker import loop
from chainmarket.console import limits
from chainmarket.console.classroom.deck import Deck, deck_of
from chainmarket.console.scenario_runs.drafts import Draft
from chainmarket.console.scenario_runs.job import Done, Job, Run
from chainmarket.results.cleared import Cleared
from chainmarket.results.result import Result
from chainmarket.running.memory import run_all_in_memory
from chainmarket.running.mqtt import run_all_over_mqtt
from chainmarket.running.options import RunOptions
from chainmarket.standing.history import Entry
from market_node.rules.rule import RuleError
from market_node.service.follower import misfit
from scenarios.auctions import Auctions
from scenarios.distributions import AnyDistribution
from scenarios.errors import InputError, UnfinishedError
from scenarios.filling import files_named
from scenarios.load import as_written, load_auctions
from scenarios.plan import Plan
from scenarios.plans import Plans, all_warnings
from scenarios.schema import Scenario


def main() -> None:
    job = Job.model_validate_json(sys.stdin.readline())
    _limit_this_process()
    os.chdir(job.draft)  # so that errors name files as the user does
    try:
        auctions = _auctions(Draft(Path()))
        if job.run:
            plans = _plans(auctions, job.run.rule)
            all_warnings(plans)  # for its refusals; each entry lists its own auction's warnings
            done = Done(entries=_run(job, job.run, plans))
        else:
            done = Done(deck=_deck(auctions, job))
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


def _auctions(draft: Draft) -> Auctions:
    if document := draft.document:
        _check_before_reading(document, draft)
        auctions = load_auctions(document, None, {})
    elif len(draft.tables) == 1:
        auctions = load_auctions(draft.tables[0], None, {})
    else:
        raise InputError("give a scenario, or one table that has every market's bids")
    return auctions


def _deck(auctions: Auctions, job: Job) -> Deck:
    """Of the first auction, whose label is then in the deck's title."""
    label, scenario = next(iter(auctions.items()))
    plan = _plans({label: scenario}, None)[label]
    deck = deck_of(scenario, plan, job.standing.layout)
    return deck.model_copy(update={"remarks": [*deck.remarks, *_remarks_on_reading(plan)]})


def _plans(auctions: Mapping[Any, Scenario], rule: str | None) -> dict[str | None, Plan]:
    _at_most(len(auctions), limits.AUCTIONS, "auctions")
    plans, bids = {}, 0
    for label, plan in Plans(auctions, {"rule": rule}).items():
        plans[label], bids = plan, bids + plan.bids
        _at_most(bids, limits.BIDS, "bids")
        _at_most(len(plan.books), limits.MARKETS, "markets")
    return plans


def _check_before_reading(document: Path, draft: Draft) -> None:
    scenario = as_written(document)
    for what, file in files_named(scenario).items():
        if file not in draft.tables:
            raise InputError(
                f"{document}: {what} are to be in {file}, which was not uploaded. "
                "Upload the table too, and name it without a folder"
            )
    drawn = sum(market.bids.count for market in scenario.markets if isinstance(market.bids, AnyDistribution))
    _at_most(drawn, limits.BIDS, "bids")


def _at_most(found: int, limit: int, things: str) -> None:
    if found > limit:
        raise InputError(
            f"the console runs up to {limit:,} {things}, and this has {found:,}; use `chainmarket run`"
        )


def _run(job: Job, run: Run, plans: dict[str | None, Plan]) -> list[Entry]:
    options, first = RunOptions(limits.RUN_SECONDS / 2, run.trace), next(iter(plans.values()))
    done: list[Cleared] = []
    if first.network:
        where = "the simulated network, as its `network` section asks"
        run_all_in_memory(plans, options, done.append)
    elif misfit(job.standing.chain, first.settings.chain):
        where = "a chain of its own"
        loop.run(run_all_over_mqtt(plans, options, done.append))
    else:
        where = "the standing chain"
        loop.run(run_all_over_mqtt(plans, options, done.append, run.broker, attach=True))
    if len(done) < len(plans):
        raise UnfinishedError(f"{done[-1].result.settings.name} was aborted: {done[-1].result.reason}")
    return [_entry(plan, result, where, job.draft.name) for _, plan, result in done]


def _remarks_on_reading(plan: Plan) -> list[str]:
    unread = [table for table in Draft(Path()).tables if table not in plan.origin.files]
    return [
        *(f"The scenario does not name {table}." for table in unread),
        *plan.origin.readings,
        *(f"Warning: {warning}" for warning in plan.warnings),
    ]


def _entry(plan: Plan, result: Result, where: str, draft_id: str) -> Entry:
    return Entry(
        id=result.run.id,
        opened=time.time(),
        settings=result.settings,
        is_live=False,
        phase="committed" if result.status == "cleared" else "aborted",
        reason=result.reason,
        remarks=[f"It ran on {where}.", *_remarks_on_reading(plan)],
        expectation=next((check for check in result.checks if check.name == "expect"), None),
        draft=draft_id,
    )
