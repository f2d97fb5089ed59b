"""Naming a trace and one of its rounds."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from chainmarket.traces.format import Line

Trace = Annotated[Path, typer.Argument(metavar="TRACE", help="A file from `run --trace` or `trace follow`.")]
Round = Annotated[str | None, typer.Option("--round", metavar="ID", help="Only this round.")]


def trace_lines(trace: Path, round_id: str | None) -> "Iterator[Line]":
    from chainmarket.presentation.terminal import warn
    from chainmarket.traces.format import read
    from chainmarket.traces.rounds import select

    return select(read(trace, warn), round_id, trace)
