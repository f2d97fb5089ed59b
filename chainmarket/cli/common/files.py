"""Writing output files."""

import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from scenarios.errors import InputError


def check_writable(*paths: Path | None) -> None:
    """Fail before the work is done, not after."""
    for path in filter(None, paths):
        if (
            path.is_dir()
            or not path.parent.is_dir()
            or not os.access(path if path.exists() else path.parent, os.W_OK)
        ):
            raise InputError(f"{path}: cannot write a file there")


def check_are_no_inputs(outputs: Iterable[Path | None], inputs: Sequence[Path]) -> None:
    for path in filter(None, outputs):
        for file in inputs:
            if path.exists() and file.exists() and path.samefile(file):
                raise InputError(f"{file}: this is the scenario itself, or its table; write to another file")


def must_be_written_in_place(path: Path) -> bool:
    return path.is_symlink() or (path.exists() and not path.is_file())  # such as /dev/stdout


def hidden_draft(path: Path) -> Path:
    return path.with_name(f".{path.name}.{os.getpid()}")


@contextmanager
def output(path: Path | None) -> Iterator[TextIO]:
    """A file that replaces the old one only once it is whole; without a path, standard output."""
    if path is None:
        yield sys.stdout
        return
    check_writable(path)
    direct = must_be_written_in_place(path)
    draft = path if direct else hidden_draft(path)
    try:
        with draft.open("w", encoding="utf-8", newline="") as file:
            yield file
        if not direct:
            draft.replace(path)
    finally:
        if not direct:
            draft.unlink(missing_ok=True)
