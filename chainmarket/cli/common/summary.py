"""`chainmarket run` on several scenarios, or on a table of several auctions: a summary."""

import json
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from rich.text import Text

from chainmarket.cli.common import errors
from chainmarket.presentation import terminal
from chainmarket.presentation.report import heading, notes, prices
from chainmarket.results.assemble import NOTHING_TRADED
from chainmarket.results.result import Result
from chainmarket.text import count, figure
from protocol_messages.amounts import plain
from scenarios.errors import InputError

Cleared = dict[str | None, Result | None]
"""A scenario's results by group, or its one result under None. After an abort, the rest have none."""

_WORDS = {0: "ok", errors.CHECK_FAILED: "FAILED", errors.BAD_INPUT: "BAD INPUT", errors.UNFINISHED: "ABORTED"}
_MOST_PRICE_COLUMNS = 4


class _Run(NamedTuple):
    scenario: str
    group: str | None
    status: int
    problem: str | None
    result: Result | None

    @property
    def name(self) -> str:
        return self.scenario if self.group is None else f"{self.scenario} ({self.group})"

    @property
    def is_idle(self) -> bool:
        return self.result is not None and self.result.status == "cleared" and not self.result.quantity

    def document(self) -> dict[str, Any]:
        group = {} if self.group is None else {"group": self.group}
        ending = {
            "exit_status": self.status,
            "problem": self.problem,
            "result": self.result and self.result.to_dict(),
        }
        return {"scenario": self.scenario, **group, **ending}

    def cells(self) -> list[str | Text]:
        verdict = terminal.text(_WORDS[self.status], "bold red" if self.status else "green")
        if self.result is None:
            return [verdict, "-", "-", "-"]
        return [verdict, figure(self.result.quantity), plain(self.result.welfare), plain(self.result.revenue)]


def run_suite(sources: Sequence[str], clear: Callable[[str], Cleared], as_json: bool) -> int:
    documents, rows, statuses, idle = [], [], [], []
    with terminal.progress("running scenarios", len(sources)) as advance:
        for source in sources:
            try:
                runs = _judged(source, clear(source))
            except InputError as error:
                errors.complain(str(error))
                runs = [_Run(source, None, errors.BAD_INPUT, str(error), None)]
            documents += [run.document() for run in runs if as_json]
            rows += [[run.name, *run.cells()] for run in runs]
            statuses += [run.status for run in runs]
            idle += [run.name for run in runs if run.is_idle]
            advance(1)
    if as_json:
        _print_json(documents)
    else:
        console = terminal.console()
        console.print(terminal.table(["scenario", "result", ">units", ">welfare", ">revenue"], rows))
        console.print(f"\n{statuses.count(0)} of {count(len(statuses), 'scenario')} passed")
        _name_the_idle(idle)
    return max(statuses)


def present_groups(source: str, cleared: Cleared, as_json: bool) -> int:
    runs = _judged(source, cleared)
    if as_json:
        _print_json([run.document() for run in runs])
    else:
        _print_groups(runs)
    return max(run.status for run in runs)


def _print_json(documents: list[dict[str, Any]]) -> None:
    print(json.dumps({"version": 1, "runs": documents}, indent=2))


def _print_groups(runs: list[_Run]) -> None:
    results = [run.result for run in runs if run.result]
    markets = [market.name for market in results[0].markets]
    shown = markets if len(markets) <= _MOST_PRICE_COLUMNS else markets[-1:]
    rows = []
    for run in runs:
        paid = [prices(run.result.market(name)) if run.result else "-" for name in shown]
        rows.append([run.group or "", *run.cells(), *paid])
    headers = [
        "auction",
        "checks",
        ">units",
        ">welfare",
        ">revenue",
        *(f">price in {name}" for name in shown),
    ]
    passed = sum(run.status == 0 for run in runs)
    finest = min(results, key=lambda result: result.settings.lot).settings
    console = terminal.console()
    console.print(
        heading(finest.model_copy(update={"name": runs[0].scenario})), "", terminal.table(headers, rows), ""
    )
    console.print(f"{passed} of {count(len(runs), 'auction')} passed every check.")
    _name_the_idle([run.group or "" for run in runs if run.is_idle])
    console.print("To see why an auction has its prices, run it alone with --where TITLE=VALUE.")
    if remarks := _notes(runs):
        console.print(notes(remarks))


def _notes(runs: list[_Run]) -> list[str]:
    """Each note once. One that says why nothing traded also says where."""
    groups: dict[str, list[str]] = {}
    for run in runs:
        for note in run.result.notes if run.result else ():
            groups.setdefault(note, []).append(run.group or "")
    return [
        f"in {'; '.join(named)}, {note}" if note.startswith(NOTHING_TRADED) else note
        for note, named in groups.items()
    ]


def _name_the_idle(idle: list[str]) -> None:
    if idle:
        terminal.console().print(
            terminal.text(f"Nothing traded in {count(len(idle), 'auction')}: {'; '.join(idle)}.")
        )


def _judged(source: str, cleared: Cleared) -> list[_Run]:
    runs = [_Run(source, group, *_judge(result), result) for group, result in cleared.items()]
    for run in runs:
        if run.problem and run.result:
            errors.complain(f"{run.name}: {run.problem}")
    return runs


def _judge(result: Result | None) -> tuple[int, str | None]:
    if result is None:
        return errors.UNFINISHED, "it was not run, because an earlier round was aborted"
    if result.status == "aborted":
        return errors.UNFINISHED, result.reason
    failures = "; ".join(f"{check.name}: {check.detail}" for check in result.checks if not check.ok)
    return (0, None) if result.ok else (errors.CHECK_FAILED, failures)
