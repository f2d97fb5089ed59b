"""From a file, or the name of a bundled example, to a scenario."""

import os
from difflib import get_close_matches
from pathlib import Path

from pydantic import ValidationError

from protocol_messages.limits import MAX_NAME_LENGTH
from scenarios import documents
from scenarios.errors import InputError
from scenarios.problems import explain
from scenarios.schema import Scenario
from scenarios.text import read_text


def examples() -> dict[str, Path]:
    return {path.stem: path for path in sorted((Path(__file__).parent / "bundled").glob("*.yaml"))}


def locate(source: str | os.PathLike[str]) -> Path:
    """A file wins over an example of the same name; a folder does not."""
    path, bundled = Path(source), examples()
    if str(source) in bundled and not path.is_file():
        return bundled[str(source)]
    if os.path.lexists(path):
        return path
    close = get_close_matches(str(source), bundled, n=1)
    hint = f"did you mean {close[0]!r}?" if close else "`chainmarket examples` lists the examples"
    raise InputError(f"{source}: there is no such file or bundled example; {hint}")


def load(source: str | os.PathLike[str]) -> Scenario:
    """Read a scenario file (YAML or JSON) or a bundled example. Raises InputError."""
    path = locate(source)
    warnings: list[str] = []
    scenario = _from_document(path, read_text(path, warnings))
    scenario._source, scenario._warnings = str(source), tuple(warnings)
    return scenario


def _from_document(path: Path, text: str) -> Scenario:
    data = documents.parse(path, text)
    if not isinstance(data, dict):
        found = "is empty" if data is None else "is not a mapping"
        raise InputError(f"{path}: the file {found}; a scenario is a mapping with a `markets` list")
    try:
        return Scenario.model_validate({"name": _name_of(path), **data})
    except ValidationError as error:
        raise explain(error, str(path), text) from None


def _name_of(path: Path) -> str:
    return path.stem[:MAX_NAME_LENGTH].encode(errors="replace").decode()
