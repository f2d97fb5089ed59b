"""`chainmarket examples`."""

from pathlib import Path
from typing import Annotated

import typer

from chainmarket.cli.common import files
from scenarios.errors import InputError


def examples(
    name: Annotated[str | None, typer.Argument(help="The example to print or copy.")] = None,
    file: Annotated[Path | None, typer.Argument(help="Where to copy it: a new file, or a folder.")] = None,
) -> None:
    """List the bundled scenarios, or copy one out to edit, with its tables if it has any."""
    from chainmarket.presentation import terminal
    from scenarios import load
    from scenarios.filling import files_named

    bundled = load.examples()
    if name is None:
        rows = [(each, load.as_written(path).description) for each, path in bundled.items()]
        terminal.console().print(terminal.table(["example", "what it shows"], rows))
        return
    if name not in bundled:
        raise InputError(f"there is no example {name!r}; the examples are {', '.join(bundled)}")
    if file is not None and file.is_dir():
        file /= bundled[name].name
    copies = {bundled[name]: file}
    if file is not None:
        tables = files_named(load.as_written(bundled[name])).values()
        copies |= {bundled[name].parent / table: file.with_name(table.name) for table in tables}
    for copy in copies.values():
        if copy is not None and copy.exists():
            raise InputError(f"{copy}: the file exists already; give another name")
    for original, copy in copies.items():
        with files.output(copy) as out:
            out.write(original.read_text(encoding="utf-8"))
