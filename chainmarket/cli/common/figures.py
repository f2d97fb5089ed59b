"""The CSV, JSON and plot options of the commands that measure."""

import csv
import json
from collections.abc import Iterable, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Annotated

import typer

from chainmarket.cli.common import files
from chainmarket.text import cell
from scenarios.errors import InputError

FORMAT_VERSION = 1

Csv = Annotated[Path | None, typer.Option("--csv", metavar="FILE", help="Write the figures as CSV.")]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw them (.png, .svg or .pdf).")]


def check_outputs(table: Path | None, plot: Path | None) -> None:
    files.check_writable(table, plot)
    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{plot}: a plot's name ends in .png, .svg or .pdf")
    if table and plot and table.resolve() == plot.resolve():
        raise InputError("--csv and --plot each need a file of their own")


def write_csv(path: Path, titles: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    def as_written(value: object) -> object:
        return (
            cell(value) if isinstance(value, str) else f"{value:f}" if isinstance(value, Decimal) else value
        )

    with files.output(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(titles)
        writer.writerows(map(as_written, row) for row in rows)


def write(rows: Sequence[object], table: Path | None, as_json: bool, **extra: object) -> None:
    """`rows` are dataclasses of one kind."""
    records = [vars(row) for row in rows]
    if table:
        write_csv(table, records[0], (record.values() for record in records))
    if as_json:
        print(json.dumps({"version": FORMAT_VERSION, **extra, "rows": records}, indent=2))
