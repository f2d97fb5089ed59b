"""`chainmarket run` on several scenarios: a summary, and the worst exit status."""

import json
from collections.abc import Callable, Sequence
from typing import Any

from rich.text import Text

from chainmarket import terminal
from chainmarket.cli import shared
from chainmarket.results.result import Result
from chainmarket.text import count
from protocol_messages.amounts import plain
from scenarios.errors import InputError

_WORDS = {0: "ok", shared.CHECK_FAILED: "FAILED", shared.BAD_INPUT: "BAD INPUT", shared.UNFINISHED: "ABORTED"}


def run_suite(sources: Sequence[str], clear: Callable[[str], Result], as_json: bool) -> int:
    runs: list[dict[str, Any]] = []
    rows: list[list[str | Text]] = []
    with terminal.progress("running scenarios", len(sources)) as advance:
        for source in sources:
            try:
                result = clear(source)
                status, problem = _judge(result)
            except InputError as error:
                result, status, problem = None, shared.BAD_INPUT, str(error)
            if problem:
                shared.complain(problem if result is None else f"{source}: {problem}")
            document = result.to_dict() if result and as_json else None
            runs.append({"scenario": source, "exit_status": status, "problem": problem, "result": document})
            figures = (
                [f"{result.quantity:,}", plain(result.welfare), plain(result.revenue)]
                if result
                else ["-"] * 3
            )
            rows.append([source, terminal.text(_WORDS[status], "bold red" if status else "green"), *figures])
            advance(1)
    statuses: list[int] = [run["exit_status"] for run in runs]
    if as_json:
        print(json.dumps({"version": 1, "runs": runs}, indent=2))
    else:
        console = terminal.console()
        console.print(terminal.table(["scenario", "result", ">units", ">welfare", ">revenue"], rows))
        console.print(f"\n{statuses.count(0)} of {count(len(runs), 'scenario')} passed")
    return max(statuses)


def _judge(result: Result) -> tuple[int, str | None]:
    if result.status == "aborted":
        return shared.UNFINISHED, result.reason
    failures = "; ".join(f"{check.name}: {check.detail}" for check in result.checks if not check.ok)
    return (0, None) if result.ok else (shared.CHECK_FAILED, failures)
