"""`chainmarket run` on several scenarios, or on a table of several auctions: how each of them ended."""

import json
import shutil
import sys
import tempfile
import textwrap
from collections.abc import Iterable
from typing import Any

from rich.text import Text

from chainmarket.cli.common import errors
from chainmarket.presentation import terminal
from chainmarket.presentation.overview import Overview, totals
from chainmarket.results.result import Result
from chainmarket.text import count
from scenarios.plans import some_of

_WORDS = {0: "ok", errors.CHECK_FAILED: "FAILED", errors.BAD_INPUT: "BAD INPUT", errors.UNFINISHED: "ABORTED"}
_NOT_RUN = "it was not run, because an earlier round was aborted"
_LABELS_SHOWN = 25
_FAILURES_EXPLAINED = 10


class Tally:
    """The runs so far. Their JSON waits in a file, since a slow reader of it must not hold up a round."""

    def __init__(self, as_json: bool) -> None:
        self.status, self.runs, self._not_run = 0, 0, 0
        self._failed: list[str] = []
        self._idle: list[str] = []
        self._json = tempfile.TemporaryFile("w+", encoding="utf-8") if as_json else None  # noqa: SIM115

    def close(self) -> None:
        if self._json:
            self._json.close()

    def add(self, scenario: str, group: str | None, result: Result, name: str) -> Text:
        """Returns its verdict. `name` is what the lists at the end call it."""
        status, problem = _judge(result)
        if problem and (
            len(self._failed) < _FAILURES_EXPLAINED or status == errors.UNFINISHED or group is None
        ):
            errors.complain(f"{full_name(scenario, group)}: {problem}")
        if problem:
            self._failed.append(name)
        if result.status == "cleared" and not result.quantity:
            self._idle.append(name)
        return self._count(scenario, group, status, problem, result)

    def add_refusal(self, scenario: str, problem: str) -> Text:
        errors.complain(problem)
        self._failed.append(scenario)
        return self._count(scenario, None, errors.BAD_INPUT, problem, None)

    def add_not_run(self, scenario: str, group: str | None) -> Text:
        self._not_run += 1
        return self._count(scenario, group, errors.UNFINISHED, _NOT_RUN, None)

    def _count(
        self, scenario: str, group: str | None, status: int, problem: str | None, result: Result | None
    ) -> Text:
        if self._json:
            document: dict[str, Any] = {"scenario": scenario, **({} if group is None else {"group": group})}
            document |= {"exit_status": status, "problem": problem, "result": result and result.to_dict()}
            self._json.write(
                "," * bool(self.runs) + "\n" + textwrap.indent(json.dumps(document, indent=2), " " * 4)
            )
        self.status, self.runs = max(self.status, status), self.runs + 1
        return terminal.text(_WORDS[status], "bold red" if status else "green")

    def print_json(self) -> None:
        assert self._json is not None
        sys.stdout.write('{\n  "version": 1,\n  "runs": [')
        self._json.seek(0)
        shutil.copyfileobj(self._json, sys.stdout)
        sys.stdout.write("\n  ]\n}\n")

    def print_suite(self, rows: Iterable[list[str | Text]]) -> None:
        console = terminal.console()
        console.print(terminal.table(["scenario", "result", ">units", ">welfare", ">revenue"], rows))
        console.print(f"\n{self._passed} of {count(self.runs, 'scenario')} passed")
        self._name_the_idle()

    def print_auctions(self, overview: Overview) -> None:
        console = terminal.console()
        console.print(*overview.tables(), sep="\n")
        console.print(f"{self._passed:,} of {count(self.runs, 'auction')} passed every check.")
        if self._failed:
            console.print(terminal.text(f"Failed: {'; '.join(self._failed)}.", "bold red"))
        if self._not_run:
            console.print(terminal.text(f"Not run: the last {count(self._not_run, 'auction')}.", "bold red"))
        self._name_the_idle()
        console.print("To see why an auction has its prices, run it alone with --where TITLE=VALUE.")
        console.print(overview.notes())

    @property
    def _passed(self) -> int:
        return self.runs - len(self._failed) - self._not_run

    def _name_the_idle(self) -> None:
        if idle := self._idle:
            line = f"Nothing traded in {count(len(idle), 'auction')}: {some_of(idle, _LABELS_SHOWN)}."
            terminal.console().print(terminal.text(line))


def full_name(scenario: str, group: str | None) -> str:
    return scenario if group is None else f"{scenario} ({group})"


def suite_row(name: str, verdict: Text, result: Result | None = None) -> list[str | Text]:
    return [name, verdict, *(totals(result) if result else "---")]


def _judge(result: Result) -> tuple[int, str | None]:
    if result.status == "aborted":
        return errors.UNFINISHED, result.reason
    failures = "; ".join(f"{check.name}: {check.detail}" for check in result.checks if not check.ok)
    return (0, None) if result.ok else (errors.CHECK_FAILED, failures or result.reason)
