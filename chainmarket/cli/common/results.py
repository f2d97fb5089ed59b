"""Giving out a result: on the terminal, or as JSON."""

import sys

from chainmarket.cli.common import errors
from chainmarket.presentation import terminal
from chainmarket.presentation.json_result import write_json
from chainmarket.presentation.report import report
from chainmarket.results.result import AbortedError, Result


def present(result: Result, as_json: bool) -> int:
    if as_json:
        write_json(result, sys.stdout)
    if result.status == "aborted":
        raise AbortedError(result)
    if not as_json:
        terminal.console().print(report(result))
    return 0 if result.ok else errors.CHECK_FAILED
