"""Exit statuses, and what goes to standard error."""

import sys
from collections.abc import Iterable

from chainmarket.text import printable

CHECK_FAILED, BAD_INPUT, UNFINISHED = 1, 2, 3


def complain(message: str) -> None:
    for line in message.split("\n"):
        print(f"error: {printable(line)}", file=sys.stderr)


def tell(readings: Iterable[str], warnings: Iterable[str]) -> None:
    """How the input was read, on standard error."""
    from chainmarket.presentation.terminal import warn

    for reading in readings:
        print(f"read {printable(reading)}", file=sys.stderr)
    for warning in warnings:
        warn(warning)
