"""Giving out a result: on the terminal, as JSON, or as an awards file."""

import sys
from pathlib import Path

from chainmarket.cli.common import errors, files
from chainmarket.cli.common.summary import Cleared
from chainmarket.presentation import terminal
from chainmarket.presentation.awards_file import write_awards
from chainmarket.presentation.json_result import write_json
from chainmarket.presentation.report import report
from chainmarket.results.result import AbortedError, Result


def write_awards_file(cleared: Cleared, awards: Path) -> None:
    """Only if every round came to an end: a file with some auctions missing would pass for a whole one."""

    finished = {group: result for group, result in cleared.items() if result and result.status != "aborted"}
    if len(finished) == len(cleared):
        with terminal.progress("writing the awards"), files.output(awards) as file:
            write_awards(finished, file.buffer)


def present(result: Result, as_json: bool) -> int:
    if as_json:
        write_json(result, sys.stdout)
    if result.status == "aborted":
        raise AbortedError(result)
    if not as_json:
        terminal.console().print(report(result))
    return 0 if result.ok else errors.CHECK_FAILED
