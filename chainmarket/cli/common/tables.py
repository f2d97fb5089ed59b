"""The options that say how tables are read."""

import csv
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple

import typer

from chainmarket.cli.common.groups import Group
from scenarios.errors import InputError

if TYPE_CHECKING:
    from scenarios.auctions import Auctions
    from scenarios.schema import Scenario

_ROLES = ("price", "quantity", "bidder", "market", "side", "zone", "sell", "buy")
_LANE_ROLES = ("from", "to", "capacity", "back", "cost")


class Reader(NamedTuple):
    by: list[str] | None
    options: Any
    """A `LoadOptions`, whose module takes too long to import for `--help`."""

    @property
    def books(self) -> list[Path]:
        return list(self.options["book"] or ())

    def auctions(self, source: str | None) -> "Auctions":
        from scenarios.load import load_auctions

        return load_auctions(source, self.by, self.options)

    def one_auction(self, source: str | None) -> "Scenario":
        from scenarios.auctions import only_auction

        return only_auction(self.auctions(source))


def _reader(
    book: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="One market's table. Repeat it, upstream first, in place of a scenario."
        ),
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=TITLE",
            help="Which column is the price, quantity, bidder, market, side or zone; or holds the sell or "
            "buy quantities. In a title, * stands for a step's number.",
        ),
    ] = None,
    buy: Annotated[
        str | None, typer.Option(metavar="VALUE", help="What marks buyers in the side column.")
    ] = None,
    negative: Annotated[
        Literal["buy", "sell"] | None, typer.Option(help="The side that a negative quantity stands for.")
    ] = None,
    where: Annotated[
        list[str] | None, typer.Option(metavar="TITLE=VALUE", help="Keep only these rows.")
    ] = None,
    by: Annotated[
        list[str] | None,
        typer.Option(metavar="TITLE", help="Clear each value of this column as its own round."),
    ] = None,
    ignore: Annotated[
        list[str] | None, typer.Option(metavar="TITLE", help="Give this column no meaning.")
    ] = None,
    lanes: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="A table of lanes. Each zone then gets its own sellers and buyers."
        ),
    ] = None,
    lane_column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=TITLE",
            help="Which of its columns is from, to, capacity, back (the capacity the other way) or cost; "
            "or goes with a column that splits the bids.",
        ),
    ] = None,
    no_header: Annotated[bool, typer.Option("--no-header", help="The columns are called 1, 2, 3 …")] = False,
    cumulative: Annotated[
        bool, typer.Option("--cumulative", help="A quantity is the total offered at its price or better.")
    ] = False,
    price_range: Annotated[
        str | None,
        typer.Option(metavar="LOW:HIGH", help="The prices at which orders with no limit sell and buy."),
    ] = None,
    decimals: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=0, max=18, help="Round to N places. [default: 6, or what a table's prices need]"
        ),
    ] = None,
    lot: Annotated[
        str | None,
        typer.Option(metavar="X", help="The smallest quantity. [default: what the quantities need]"),
    ] = None,
    chain: Annotated[
        str | None, typer.Option(metavar="A,B,C", help="The order of a table's markets.")
    ] = None,
    decimal_mark: Annotated[
        Literal[".", ","] | None, typer.Option(help="In tables, where it is in doubt.")
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="Of files that are not Unicode.")
    ] = None,
    price_column: Annotated[
        str | None, typer.Option(metavar="TITLE", help="Short for --column price=TITLE.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="A workbook's sheet of bids.")] = None,
) -> Reader:
    order = None if chain is None else next(csv.reader([chain], skipinitialspace=True), [])
    options = {
        "book": book,
        "column": _columns("--column", column or [], _ROLES),
        "lanes": lanes,
        "lane_column": _columns("--lane-column", lane_column or [], _LANE_ROLES, takes_any=True),
        "buy": buy,
        "negative": negative,
        "where": _filters(where or []),
        "ignore": ignore,
        "no_header": no_header,
        "cumulative": cumulative,
        "price_range": price_range,
        "decimals": decimals,
        "lot": lot,
        "chain": order and [name.strip() for name in order],
        "decimal_mark": decimal_mark,
        "encoding": encoding,
        "price_column": price_column,
        "sheet": sheet,
    }
    return Reader(by or None, options)


def _columns(
    option: str, given: list[str], roles: tuple[str, ...], takes_any: bool = False
) -> dict[str, str]:
    columns: dict[str, str] = {}
    for text in given:
        role, _, title = text.partition("=")
        role = role.strip().lower()
        if not title or not (role in roles or (role and takes_any)):
            raise InputError(
                f"{option} {text}: write ROLE=TITLE, where the role is one of {', '.join(roles)}"
            )
        if columns.setdefault(role, title) != title:
            raise InputError(f"{option} names two columns as the {role}")
    return columns


def _filters(given: list[str]) -> dict[str, list[str]]:
    filters: dict[str, list[str]] = {}
    for text in given:
        title, _, value = text.rpartition("=")
        if not title:
            raise InputError(f"--where {text}: write TITLE=VALUE")
        filters.setdefault(title, []).append(value)
    return filters


Tables = Annotated[Reader, Group(_reader)]
