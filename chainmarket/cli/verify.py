"""`chainmarket verify`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from chainmarket.cli.common import errors, options
from chainmarket.cli.common.tables import Tables
from chainmarket.cli.common.terms import Terms
from scenarios.errors import InputError

if TYPE_CHECKING:
    from chainmarket.verification.verdict import Verdict
    from scenarios.plan import Plan


def verify(
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="SCENARIO AWARDS", help="A scenario, unless --book stands for it; and its awards."
        ),
    ],
    *,
    overrides: Terms,
    allow_inconsistent: options.AllowInconsistent = False,
    tables: Tables,
    as_json: options.Json = False,
) -> None:
    """Judge an awards file from anywhere, and name the first bid that is wrong.

    Exits 1 if there is one. Any choice among equal bids is accepted.
    """
    from chainmarket.cli.common.plans import warnings_of
    from chainmarket.presentation import terminal
    from chainmarket.verification import verdict
    from chainmarket.verification.reading import read_awards
    from market_node.rules.registry import drawn_by
    from protocol_messages.amounts import plain
    from scenarios.plans import Plans
    from scenarios.tables.options import Table

    if len(files) != (1 if tables.books else 2):
        raise InputError("give a scenario and then its awards file; with --book, just the awards file")
    overrides["allow_inconsistent"] = allow_inconsistent or None
    auctions = tables.auctions(None if tables.books else files[0])
    unexpecting = {label: own.model_copy(update={"expect": None}) for label, own in auctions.items()}
    plans = dict(Plans(unexpecting, overrides))
    first = next(iter(plans.values()))
    if overrides["seed"] is None and any(plans[label].seed != own.seed for label, own in unexpecting.items()):
        raise InputError(f"{files[0]}: its bids are drawn at random; say which draw with --seed N")
    if first.seed is None and drawn_by(first.settings.rule) == "halves":
        raise InputError(
            "under halving the coin's seed picks the halves and the queues; give it with --seed N"
        )
    errors.tell(first.origin.readings, warnings_of(plans))
    awards, warnings = Path(files[-1]), list[str]()
    with terminal.progress("proving every price"):
        given = read_awards(Table(file=awards), plans, warnings)
        verdicts = {label: verdict.verify(plan, given[label]) for label, plan in plans.items()}
    errors.tell((), warnings)
    holds = all(each.ok for each in verdicts.values())
    if as_json:
        judged = [{"group": label, "ok": each.ok, **asdict(each)} for label, each in verdicts.items()]
        print(json.dumps({"version": 1, "ok": holds, "auctions": judged}, indent=2, default=plain))
    else:
        _show(awards, first, verdicts)
    raise typer.Exit(0 if holds else errors.CHECK_FAILED)


def _show(file: Path, plan: "Plan", verdicts: dict[str | None, "Verdict"]) -> None:
    from chainmarket.presentation import terminal
    from chainmarket.presentation.report import check_table, terms
    from chainmarket.text import count
    from market_node.rules.registry import drawn_by

    console, failed = terminal.console(), {label: each for label, each in verdicts.items() if not each.ok}
    label, shown = min(
        (failed or verdicts).items(), key=lambda at: at[1].first_wrong.row if at[1].first_wrong else 0
    )
    awards = count(sum(each.awards for each in verdicts.values()), "award")
    if len(verdicts) > 1:
        awards += f" in {len(verdicts):,} auctions"
    under = f"under {terms(plan.settings)}" + (f", with the coin on {shown.coin}" if shown.coin else "")
    if drawn_by(plan.settings.rule):
        under += ", with any lottery" if plan.seed is None else f", with the draws of seed {plan.seed}"
    place = f"{file}, auction {label}" if label else str(file)
    if shown.first_wrong and all(check.ok for check in shown.checks):
        wrong = sum(each.wrong for each in verdicts.values())
        console.print(terminal.text(f"{place}, {shown.first_wrong}", "bold red"), soft_wrap=True)
        console.print(terminal.text(f"{wrong:,} of {awards} {'is' if wrong == 1 else 'are'} wrong {under}."))
        return
    heading = f"{place}: the rule's own outcome fails a check" if failed else f"{file} holds: {awards}"
    console.print(terminal.text(f"{heading} {under}.", "bold"), soft_wrap=True)
    if failed or len(verdicts) == 1:
        console.print(check_table(shown.checks))
