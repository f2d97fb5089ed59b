"""What columns are called, and which row of a file names them."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from scenarios.errors import InputError
from scenarios.tables.options import Role, Table

HEADER_ROWS = 50
"""The header is within this many rows of the top."""

_MEASURES = {"mw", "mwh", "kw", "kwh", "gw", "gwh"}
_QUANTITY_WORDS = {"quantity", "qty", "volume", "vol", "size", "amount", "units", "energy", *_MEASURES}
_QUANTITY_WORDS |= {"capacity", "power", "lots", "shares", "contracts", "tonnes", "tons"}
_BIDDER_WORDS = "trader participant firm company agent owner account user generator plant resource unit"

# For each role, its titles in order of preference. Two titles of one group are a tie.
_TITLES: dict[Role, list[set[str]]] = {
    "price": [{"price"}, {"cost", "value", "bid"}],
    "quantity": [{"quantity", "qty"}, _QUANTITY_WORDS],
    "bidder": [{"bidder"}, {"name"}]
    + [{f"{word}{ending}"} for word in ["bidder", *_BIDDER_WORDS.split()] for ending in ("", " name", " id")],
    "market": [{"market"}],
    "side": [
        {"side", "order side", "b s"}
        | {"buy sell", "sell buy", "bid ask", "ask bid", "bid offer", "offer bid"}
        | {"supply demand", "demand supply", "sale purchase", "purchase sale"}
    ],
}
# Failing those, a short title with one of these words in it will do.
_WORDS: dict[Role, set[str]] = {"price": {"price", "prices", "px"}, "quantity": _QUANTITY_WORDS}
# Such a column holds an outcome, a running total or a label, and not what was bid.
_NOT_A_BID = {"accepted", "cleared", "clearing", "matched", "filled", "executed", "dispatched", "awarded"}
_NOT_A_BID |= {"settlement", "cumulative", "cumulated", "cum", "total", "average", "avg", "mean", "market"}
_NOT_A_BID |= {"min", "minimum", "id", "type", "code", "name", "area", "zone", "step", "tick", "per"}
_NOT_A_QUANTITY = {"price", "cost", "value", "eur", "usd", "gbp"}
_PERIOD_WORDS = {"period", "hour"}
_TIME_WORDS = {"time", "date", "day", "datetime", "timestamp", "interval", "month", "week", "year", "round"}
_TIME_WORDS |= {
    "start",
    "end",
    "delivery",
    "session",
    "auction",
    "hours",
    "periods",
    "he",
    "hr",
    "mtu",
    "slot",
}
_TIME_WORDS |= {"stunde", "datum", "hora", "fecha", "periodo", "heure", "ora", "data", *_PERIOD_WORDS}
_LABEL_WORDS = {"id", "ref", "reference", "no", "nr", "number", "index", "row", "code", "rank"}


@lru_cache(1024)
def plain_title(title: str) -> str:
    """`Price (€)`, ` PRICE: ` and `price` are one title."""
    return re.sub(r"[\W_]+", " ", re.sub(r"[(\[].*?[)\]]", "", title)).strip().casefold()


def _words(title: str) -> list[str]:
    return plain_title(re.sub(r"(?<=[a-z])(?=[A-Z][A-Za-z])", " ", title)).split()


def matching(title: str, header: Sequence[str]) -> list[int]:
    """The columns that a user's title names: exactly, or else but for case, spacing and a bracketed unit."""
    exact = [index for index, cell in enumerate(header) if cell.strip() == title.strip()]
    wanted = plain_title(title)
    return exact or [index for index, cell in enumerate(header) if wanted and plain_title(cell) == wanted]


def candidates(role: Role, header: Sequence[str]) -> list[list[int]]:
    """The columns whose titles suit a role, in groups from the best to the worst."""
    titles = [plain_title(cell) if len(cell) < 100 else "" for cell in header]
    groups = [[index for index, title in enumerate(titles) if title in group] for group in _TITLES[role]]
    loose = [index for index, cell in enumerate(header) if titles[index] and _suits_loosely(role, cell)]
    return [*groups, [index for index in loose if not any(index in group for group in groups)]]


def _suits_loosely(role: Role, title: str) -> bool:
    words = set(_words(title))
    if role == "price":
        words -= {"per"}
    elif words & _NOT_A_QUANTITY:
        return False
    return len(words) <= 4 and bool(words & _WORDS.get(role, set())) and not words & _NOT_A_BID


def is_period(title: str) -> bool:
    words = set(_words(title))
    return len(words) <= 3 and bool(words & _PERIOD_WORDS) and not words & {"per", "length", "duration"}


def hints_at_time(title: str) -> bool:
    return bool(set(_words(title)) & _TIME_WORDS)


def hints_at_quantity(title: str) -> bool:
    words = set(_words(title))
    return bool(words & _QUANTITY_WORDS) and not words & _NOT_A_QUANTITY


def hints_at_label(title: str) -> bool:
    return not title.strip() or bool(set(_words(title)) & _LABEL_WORDS)


def hints_at_status(title: str) -> bool:
    return bool(set(_words(title)) & {"status", "state"})


def listed(titles: Iterable[str]) -> str:
    named = [repr(title.strip()[:60]) for title in titles if title.strip()]
    return ", ".join(named[:40]) + (", …" if len(named) > 40 else "")


class Candidate(NamedTuple):
    """A row that may be the header. The greatest is the likeliest."""

    roles: int
    """How many it names; none without a price."""
    has_plain_price: bool
    titles: int
    earliness: int
    row: list[str]

    @property
    def number(self) -> int:
        return -self.earliness


NO_HEADER = Candidate(0, False, 0, 0, [])


def best_header(rows: Iterable[list[str]], table: Table) -> Candidate:
    best = NO_HEADER
    for number, row in zip(range(1, HEADER_ROWS + 1), rows, strict=False):
        candidate = _weigh(row, number, table)
        if candidate[:2] > best[:2] or (not best.roles and candidate > best):
            best = candidate
    return best


def _weigh(row: list[str], number: int, table: Table) -> Candidate:
    found = {role: [matching(title, row), []] for role, title in table.named_columns.items()}
    for role in _TITLES:  # the price comes first, and most rows have none
        if role not in found and (role == "price" or any(found["price"])):
            found[role] = candidates(role, row)
    roles = {role for role, groups in found.items() if any(groups)}
    figures = sum(bool(re.fullmatch(r"[-+\d.,\s]*\d", cell.strip())) for cell in row)
    titles = sum(bool(cell.strip()) for cell in row) - figures
    # In a row of bids, the word `Bid` is a side and no title.
    is_a_bid = figures and not roles & {"bidder", "market"} and "bid" in map(plain_title, row)
    if "price" not in roles or is_a_bid:
        return Candidate(0, False, titles, -number, row)
    return Candidate(len(roles), any(found["price"][:-1]), titles, -number, row)


def no_header(table: Table, likeliest: Candidate) -> InputError:
    if not likeliest.row:
        return InputError(f"{table.file}: the table is empty")
    named = table.named_columns.get("price")
    price = repr(named) if named else "`price` (or `cost`, `value`, `bid`)"
    return InputError(
        f"{table.file}: no header row names a {price} column. Row {likeliest.number} has "
        f"{listed(likeliest.row)}; say which is the price with --column price=TITLE"
    )
