"""`chainmarket examples`."""

from pathlib import Path
from typing import Annotated

import typer

from chainmarket.cli import shared
from scenarios.errors import InputError


def examples(
    name: Annotated[str | None, typer.Argument(help="The example to print or copy.")] = None,
    file: Annotated[Path | None, typer.Argument(help="Where to copy it: a new file, or a folder.")] = None,
) -> None:
    """List the bundled scenarios, or copy one out to edit."""
    from chainmarket import terminal
    from scenarios import load

    bundled = load.examples()
    if name is None:
        rows = [(each, load.load(path).description) for each, path in bundled.items()]
        terminal.console().print(terminal.table(["example", "what it shows"], rows))
        return
    if name not in bundled:
        raise InputError(f"there is no example {name!r}; the examples are {', '.join(bundled)}")
    if file is not None and file.is_dir():
        file /= bundled[name].name
    if file is not None and file.exists():
        raise InputError(f"{file}: the file exists already; give another name")
    with shared.output(file) as out:
        out.write(bundled[name].read_text(encoding="utf-8"))
