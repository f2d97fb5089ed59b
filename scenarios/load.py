"""From a file, or the name of a bundled example, to a scenario."""

import os
from collections.abc import Sequence
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Literal

from pydantic import ValidationError

from market_node.book import Book
from protocol_messages.limits import MAX_NAME_LENGTH
from scenarios import documents
from scenarios.errors import InputError
from scenarios.market_bids import book_from, table_of
from scenarios.problems import explain
from scenarios.schema import Market, Scenario
from scenarios.tables.books import read_books
from scenarios.tables.options import Table, TableOptions
from scenarios.tables.sheets import SUFFIXES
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


def expand(source: str) -> list[str]:
    """The scenario files in a folder and below it; any other source as it is."""
    if source in examples() or not (folder := Path(source)).is_dir():
        return [source]
    found = [
        str(path)
        for path in sorted(folder.rglob("*"))
        if path.suffix.lower() in (".yaml", ".yml", ".json")
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
    ]
    if not found:
        raise InputError(f"{source}: the folder has no .yaml or .json scenario")
    return found


def load(
    source: str | os.PathLike[str],
    *,
    chain: Sequence[str] | None = None,
    decimal_mark: Literal[".", ","] | None = None,
    encoding: str | None = None,
    price_column: str | None = None,
    sheet: str | None = None,
) -> Scenario:
    """Read a scenario file, a table with a `market` column, or a bundled example. Raises InputError.

    `chain` orders a table's markets. The other options settle how tables are read, where a scenario
    does not.
    """
    path, warnings = locate(source), list[str]()
    options = TableOptions(
        decimal_mark=decimal_mark, encoding=encoding, price_column=price_column, sheet=sheet
    )
    if path.suffix.lower() in SUFFIXES:
        scenario = _from_table(Table(file=path, **dict(options)), chain, warnings)
    elif chain is not None:
        raise InputError(f"{path}: --chain orders a table's markets; a scenario file has its own order")
    else:
        scenario = _with_tables_read(
            _from_document(path, read_text(path, warnings, encoding)), path, options, warnings
        )
    scenario._source, scenario._warnings = str(source), tuple(warnings)
    return scenario


def _validated(data: dict[str, object], path: Path, text: str = "") -> Scenario:
    name = path.stem[:MAX_NAME_LENGTH].encode(errors="replace").decode()
    try:
        return Scenario.model_validate({"name": name, **data})
    except ValidationError as error:
        raise explain(error, str(path), text) from None


def _from_document(path: Path, text: str) -> Scenario:
    data = documents.parse(path, text)
    if not isinstance(data, dict):
        found = "is empty" if data is None else "is not a mapping"
        raise InputError(f"{path}: the file {found}; a scenario is a mapping with a `markets` list")
    data.pop("$schema", None)  # for editors
    return _validated(data, path, text)


def _with_tables_read(scenario: Scenario, path: Path, options: TableOptions, warnings: list[str]) -> Scenario:
    read_once = cache(lambda table: read_books(table, warnings))

    def resolved(market: Market) -> Market:
        if (table := table_of(market.bids)) is None:
            return market
        table = Table.model_validate(
            dict(options) | table.model_dump(exclude_none=True) | {"file": path.parent / table.file}
        )
        if not table.file.is_file():
            raise InputError(
                f"{path}: the bids of {market.name!r} are to be in {table.file}, which is no file"
            )
        return market.model_copy(update={"bids": book_from(read_once(table), market.name, table)})

    return scenario.model_copy(update={"markets": tuple(map(resolved, scenario.markets))})


def _from_table(table: Table, chain: Sequence[str] | None, warnings: list[str]) -> Scenario:
    books = read_books(table, warnings)
    if None in books:
        raise InputError(f"{table.file}: to be a scenario by itself, a table needs a `market` column")
    names = list(filter(None, books) if chain is None else chain)
    if left_out := [name for name in books if name not in names]:
        raise InputError(f"{table.file}: --chain leaves out the market {left_out[0]!r}")
    warnings += (f"{table.file} has no bids for the market {name!r}" for name in names if name not in books)
    empty = Book.of([], 0, None, None)
    return _validated(
        {"markets": [{"name": name, "bids": books.get(name, empty)} for name in names]}, table.file
    )
