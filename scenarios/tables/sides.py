"""Who buys and who sells: from a column, from the sign of the quantity, or from a market's name."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from protocol_messages.layout import Layout
from scenarios.tables.options import Side
from scenarios.tables.polars_on_demand import pl
from scenarios.tables.sheet import Sheet, first, top_values
from scenarios.tables.titles import listed, plain_title, without_quantity_words, words_in

MARKETS: dict[Side, str] = {"sell": "sellers", "buy": "buyers"}


def _with_plurals(buy: str, sell: str) -> dict[str, Side]:
    stems: dict[Side, str] = {"buy": buy, "sell": sell}
    return {stem + ending: side for side in stems for stem in stems[side].split() for ending in ("", "s")}


# What an order is called. A seller's order may be called a bid too, so these words give way to the others.
_ORDERS = _with_plurals("bid", "ask offer")
_TRADERS = _with_plurals(
    "buy buyer buying demand purchase consumer", "sell seller selling supply sale supplier producer"
)
# Who trades, in other words. Such a word may have another meaning in a column that is not the side's.
_KIN: dict[str, Side] = _with_plurals(
    "load consumption customer purchaser offtake offtaker",
    "gen generator generation genco plant powerplant production vendor",
) | {"supplies": "sell"}
_LETTERS: dict[str, Side] = {"b": "buy", "s": "sell"}
_USUAL = _ORDERS | _TRADERS | _LETTERS
_TRADERS_AND_KIN = _TRADERS | _KIN
_ANY_WORD = _USUAL | _KIN


def _letters_in(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", " ".join(words_in(name)))


def side_named(name: str) -> Side | None:
    """The side that a market's name says, as `asks`, `Loads 2031` and `generator_bids` do."""
    words = _letters_in(name)
    if len(words) == 1 and words[0] in _ORDERS:
        return _ORDERS[words[0]]
    return _only(_TRADERS_AND_KIN.get(word) for word in words)


def side_in_title(title: str) -> Side | None:
    """The side that a column is for, as in `Ask size` and `bids[0].price`."""
    words = words_in(re.sub(r"\d+", " ", title))
    return _only(_TRADERS_AND_KIN.get(word) for word in words) or _only(map(_ORDERS.get, words))


def is_an_order(title: str) -> bool:
    """A column called just `Bid` or `Ask` may hold prices as well as quantities."""
    return plain_title(re.sub(r"\d+", "", title)) in _ORDERS


def is_just_a_side(title: str) -> bool:
    """As `Sell`, `Buy orders` and `Ask size`."""
    return without_quantity_words(title) <= _USUAL.keys()


def _only(sides: Iterable[Side | None]) -> Side | None:
    found = set(filter(None, sides))
    return found.pop() if len(found) == 1 else None


def _side_in_column(value: str) -> Side | None:
    return _ANY_WORD.get(value.casefold())


def sides_shown(cells: pl.Series, with_kin: bool = False) -> set[Side]:
    """The sides that a column's values name, if they are mostly such words."""
    words = _ANY_WORD if with_kin else _USUAL
    top = top_values(cells)
    if 2 * sum(cell.casefold() in words for cell in top) <= len(top):
        return set()
    return {words[value.casefold()] for value in cells.unique() if value.casefold() in words}


def sides_of(markets: Sequence[str]) -> list[Side | None]:
    """Words that all the names share say nothing, so `tin_bids` and `tin_asks` are `bids` and `asks`."""
    names = [words_in(market) for market in markets]
    own_words = ([word for word in words if not all(word in other for other in names)] for words in names)
    return [side_named(" ".join(words)) for words in own_words]


def sellers_first(markets: Sequence[str]) -> list[str]:
    """If every name says which side it is, and one of them buys, that one goes last."""
    sides = dict(zip(markets, sides_of(markets), strict=True))
    if None in sides.values() or list(sides.values()).count("buy") != 1:
        return list(markets)
    return sorted(markets, key=lambda market: sides[market] == "buy")


def books_in_order(names: Sequence[str]) -> list[str]:
    """As `sellers_first`; but a file called just `loads` goes last whatever the others are called."""
    buyers = [name for name in names if _TRADERS_AND_KIN.get(" ".join(_letters_in(name))) == "buy"]
    return sorted(names, key=buyers.__contains__) if len(buyers) == 1 else sellers_first(names)


def misplaced(layout: Layout) -> Iterable[str]:
    """Warnings about names that say the opposite of their markets' places."""
    for name in layout.markets:
        if side_named(name) == "buy" and not layout.buys(name):
            yield f"the market {name!r} is not at the end, so its bids count as producers' costs"
        elif side_named(name) == "sell" and layout.buys(name):
            yield f"the market {name!r} is at the end, so its bids count as consumers' values"


def buyers_in(sheet: Sheet, column: int, buy: str | None, every_value: pl.Series) -> pl.Series:
    """For each row, whether it buys. `every_value` also has those of the rows that were left out."""
    cells = sheet.text(column)
    if (index := first(cells == "")) is not None:
        raise sheet.error(index, "the side is empty", column)
    values = cells.unique(maintain_order=True).to_list()
    if buy is None:
        for value in values:
            if _side_in_column(value) is None:
                cause = f"{value[:40]!r} is no known side; {sheet.title(column)!r} holds {listed(values)}"
                fix = (
                    "Say which marks the buyers with --buy VALUE, or leave the column out with --ignore TITLE"
                )
                raise sheet.error(first(cells == value) or 0, f"{cause}. {fix}", column)
        return cells.is_in([value for value in values if _side_in_column(value) == "buy"])
    wanted = buy.strip().lower()
    if not (every_value.str.to_lowercase() == wanted).any():
        raise sheet.header_error(f"--buy {buy}: {sheet.title(column)!r} holds only {listed(values)}")
    others = list({value.lower(): value for value in values if value.lower() != wanted}.values())
    if len(others) > 1:
        cause = f"beside {buy!r}, one value marks the sellers, but there are {listed(others)}"
        raise sheet.error(first(cells == others[1]) or 0, f"{cause}; leave rows out with --where", column)
    return cells.str.to_lowercase() == wanted
