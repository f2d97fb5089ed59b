"""From a file, or the name of a bundled example, to a scenario."""

import os
import re
import shlex
from collections.abc import Mapping, Sequence
from decimal import Decimal
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Literal, Protocol, TypedDict, Unpack, overload

from pydantic import ValidationError

from protocol_messages.limits import MAX_NAME_LENGTH
from scenarios import documents
from scenarios.auctions import Auctions, only_auction
from scenarios.errors import InputError
from scenarios.filling import fill, with_lanes
from scenarios.market_bids import table_of
from scenarios.origin import Origin
from scenarios.plan import override
from scenarios.problems import explain
from scenarios.schema import Scenario
from scenarios.tables import sides
from scenarios.tables.books import TableBids, read_bids
from scenarios.tables.formats import packed
from scenarios.tables.formats.opening import SUFFIXES, binary_suffix
from scenarios.tables.options import (
    Held,
    LaneTable,
    NamedColumn,
    Side,
    Table,
    TableOptions,
    is_data_frame,
)
from scenarios.text import as_text


class DataFrame(Protocol):
    """Of pandas or Polars."""

    @property
    def columns(self) -> Any: ...


File = str | os.PathLike[str] | DataFrame
Values = str | int | Sequence[str | int]

_ONLY_FOR_TABLES = (
    "column",
    "buy",
    "negative",
    "where",
    "by",
    "ignore",
    "no_header",
    "cumulative",
    "price_range",
)
DOCUMENT_SUFFIXES = (".yaml", ".yml", ".json")
_A_SCENARIO = re.compile(
    rb"""\A\W*(\Z|\{)|\bmarkets["']?\s*:\s*($|[\[#&*])|\bbids["']?\s*:\s*[\[{]""", re.MULTILINE
)


class LoadOptions(TypedDict, total=False):
    chain: Sequence[str] | None
    decimal_mark: Literal[".", ","] | None
    encoding: str | None
    price_column: str | None
    sheet: str | None
    column: Mapping[NamedColumn, str | int] | None
    buy: str | None
    negative: Side | None
    where: Mapping[str, Values] | None
    ignore: Values | None
    book: Sequence[File] | None
    lot: Decimal | float | str | None
    decimals: int | None
    no_header: bool | None
    cumulative: bool | None
    price_range: str | Sequence[Decimal | float | str] | None
    lanes: File | None
    lane_column: Mapping[str, str | int] | None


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
        if path.suffix.lower() in DOCUMENT_SUFFIXES
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
    ]
    if not found:
        raise InputError(f"{source}: the folder has no .yaml or .json scenario")
    return found


@overload
def load(source: File | None = None, *, by: None = None, **options: Unpack[LoadOptions]) -> Scenario: ...
@overload
def load(
    source: File | None = None, *, by: Values, **options: Unpack[LoadOptions]
) -> dict[str, Scenario]: ...
def load(
    source: File | None = None, *, by: Values | None = None, **options: Unpack[LoadOptions]
) -> Scenario | dict[str, Scenario]:
    """Read a scenario file, a table of bids or a bundled example; or, with `book`, a table for each market.

    With `by`, it gives a scenario for each value of that column. `chain` orders a table's markets. The other
    options settle how tables are read, where a scenario does not. Raises InputError.
    """
    auctions = load_auctions(source, by, options)
    if by is not None:
        return {label or "": scenario for label, scenario in auctions.items()}
    return only_auction(auctions)


def load_auctions(source: File | None, by: Values | None, options: LoadOptions) -> Auctions:
    if unknown := options.keys() - LoadOptions.__annotations__.keys():
        raise TypeError(
            f"{min(unknown)!r} is not an option; use by, {', '.join(LoadOptions.__annotations__)}"
        )
    chain, books, reading = options.get("chain"), options.get("book"), _table_options({**options, "by": by})
    if (source is None) == (not books):
        raise InputError("give a scenario, or a table for each market with --book; one or the other")
    path, warnings = _path_of(source), list[str]()
    label = str(source or "--book") if isinstance(source, str | os.PathLike | None) else str(path)
    found = _opened(source, path) if path else None
    if isinstance(found, Table):
        table, lanes = found.with_defaults(reading), _lane_table(None, Path(), options)
        bids = read_bids(table, warnings, chain and chain[-1:], "always" if lanes else "never")
        scenario = _validated({"markets": _markets_in(table, bids, chain, warnings)}, table.file)
        scenario = _ready(scenario, Origin(label), lanes, options, warnings)
        return with_lanes(scenario, dict.fromkeys(bids.markets, table), {table: bids}, reading, warnings)
    if path and chain is not None:
        raise InputError("--chain orders the markets of a table or of --book; a scenario has its own order")
    if path and found:
        scenario = _from_document(path, found, reading, warnings)
    else:
        scenario = _from_books(books or (), chain, warnings)
    names_tables = any(table_of(market.bids) for market in scenario.markets)
    if not names_tables and (idle := [name for name in _ONLY_FOR_TABLES if getattr(reading, name)]):
        raise InputError(
            f"{source}: --{idle[0].replace('_', '-')} applies to tables, and this scenario names none"
        )
    folder = path.parent if path else Path()
    origin, lanes = Origin(label, (path,) if path else ()), _lane_table(scenario.lanes, folder, options)
    return fill(_ready(scenario, origin, lanes, options, warnings), folder, reading, warnings)


def _ready(
    scenario: Scenario, origin: Origin, lanes: LaneTable | None, options: LoadOptions, warnings: list[str]
) -> Scenario:
    """With the options that stand for its own keys."""
    if not options.get("chain"):
        warnings += sides.misplaced(scenario.layout)
    changes: dict[str, object] = {"lanes": lanes} if lanes else {}
    if scenario.expect and options.get("lanes") is not None:
        warnings.append("`expect` is not checked: it was written for other lanes")
        changes["expect"] = None
    scenario = scenario.model_copy(update=changes)
    scenario._origin = origin
    return override(scenario, lot=options.get("lot"), decimals=options.get("decimals"))


def _lane_table(written: object, folder: Path, options: LoadOptions) -> LaneTable | None:
    """The one that --lanes names, or else the scenario's own."""
    given, columns = options.get("lanes"), options.get("lane_column") or {}
    if given is None and not isinstance(written, LaneTable):
        if columns:
            raise InputError("--lane-column applies to a table of lanes; name one with --lanes")
        return None
    terms: dict[str, object] = {"file": given, "column": columns}
    if given is None and isinstance(written, LaneTable):
        terms = dict(written) | {"file": folder / written.file, "column": {**written.column, **columns}}
    try:
        return LaneTable.model_validate(terms)
    except ValidationError as error:
        raise explain(error, "the options for lanes") from None


def _path_of(source: File | None) -> Path | None:
    """For a data frame, the name by which messages call it."""
    if source is None:
        return None
    if isinstance(source, str | os.PathLike):
        return locate(source)
    if not is_data_frame(source):
        raise TypeError(
            f"a scenario is a file, an example's name or a DataFrame, not {type(source).__name__}"
        )
    return Path("DataFrame")


def _opened(source: File | None, path: Path) -> Table | packed.Content:
    """A table, or the content of a scenario file. A file is read only once, since it may be a pipe."""
    if is_data_frame(source) or packed.bare(path).suffix.lower() in SUFFIXES:
        return _table(source, path)
    content = packed.unpacked(path)
    if content.suffix in DOCUMENT_SUFFIXES:
        return content
    # Without its zero bytes, UTF-16 text has the same keys as UTF-8.
    is_a_scenario = not binary_suffix(content.data) and _A_SCENARIO.search(
        content.data[: 2**20].replace(b"\0", b"")
    )
    return (
        content if is_a_scenario and content.suffix not in SUFFIXES else Table(file=path, held=Held(content))
    )


def _table(source: File | None, path: Path) -> Table:
    return Table(file=path, held=Held(source) if is_data_frame(source) else None)


def _table_options(options: Mapping[str, object]) -> TableOptions:
    given = {key: options[key] for key in TableOptions.model_fields if options.get(key) is not None}
    try:
        return TableOptions.model_validate(given)
    except ValidationError as error:
        raise explain(error, "the options for tables") from None


def _validated(data: dict[str, object], path: Path, text: str = "") -> Scenario:
    name = _name_of(path)
    try:
        return Scenario.model_validate({"name": name, **data})
    except ValidationError as error:
        raise explain(error, str(path), text) from None


def _name_of(path: Path) -> str:
    return packed.bare(path).stem[:MAX_NAME_LENGTH].encode(errors="replace").decode()


def as_written(path: Path) -> Scenario:
    """A scenario file, with its tables left unread."""
    return _from_document(path, packed.unpacked(path), TableOptions(), [])


def _from_document(
    path: Path, content: packed.Content, reading: TableOptions, warnings: list[str]
) -> Scenario:
    text = as_text(path, content.data, warnings, reading.encoding)
    data = documents.parse(path, text, warnings)
    if not isinstance(data, dict):
        found = "is empty" if data is None else "is not a mapping"
        raise InputError(f"{path}: the file {found}; a scenario is a mapping with a `markets` list")
    data.pop("$schema", None)  # for editors
    return _validated(data, path, text)


def _from_books(books: Sequence[File], chain: Sequence[str] | None, warnings: list[str]) -> Scenario:
    """Each market is named after its file; a data frame's, after its place."""
    books = [books] if isinstance(books, str) else books
    paths = [
        Path(book if isinstance(book, str | os.PathLike) else f"market {number}")
        for number, book in enumerate(books, 1)
    ]
    tables = list(map(_table, books, paths))
    if len(paths) < 2:
        raise InputError("--book names one market's table; give it once for each market, upstream first")
    names = list(map(_name_of, paths))
    if len(set(names)) < len(names):
        names = [str(path)[-MAX_NAME_LENGTH:] for path in paths]
    by_name, order = dict(zip(names, tables, strict=True)), list(chain or sides.books_in_order(names))
    if sorted(order) != sorted(names):
        raise InputError(f"--chain must name each --book once: {', '.join(map(repr, names))}")
    if order != names and not chain:
        warnings.append(
            f"going by their names, {by_name[order[-1]].file} holds the buyers, and so comes last; "
            f"--chain {shlex.quote(','.join(names))} keeps the order given"
        )
    markets = [{"name": name, "bids": by_name[name]} for name in order]
    return _validated({"name": "books", "markets": markets}, Path("--book"))


def _markets_in(
    table: Table, bids: TableBids, chain: Sequence[str] | None, warnings: list[str]
) -> list[object]:
    if not bids.books:
        raise InputError(f"{table.file}: the table has no bids")
    if not bids.markets:
        raise InputError(
            f"{table.file}: to be a scenario by itself, a table needs a `market` column or a side. "
            f"The columns are {bids.columns}; add --column market=TITLE, --column side=TITLE, "
            "--negative buy, or --column sell=TITLE --column buy=TITLE; "
            "or give each market's table with --book"
        )
    names = list(chain or bids.markets)
    if left_out := [name for name in bids.markets if name not in names]:
        raise InputError(f"{table.file}: --chain leaves out the market {left_out[0]!r}")
    absent = [] if bids.zones else [name for name in names if name not in bids.books.markets]
    warnings += (f"{table.file} has no bids for the market {name!r}" for name in absent)
    return [{"name": name, "bids": ()} for name in names]
