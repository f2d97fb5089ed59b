"""Numbers as people write them. The decimal mark is worked out once, from the whole table."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from decimal import Decimal, InvalidOperation
from itertools import chain

import numpy as np

from protocol_messages.amounts import Amounts, as_ticks, places, rescaled, to_ticks
from scenarios.bids import checked_number
from scenarios.tables.polars_on_demand import pl
from scenarios.tables.sheet import Sheet, first, top_values

_CODES = "USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|RMB|INR|ILS|NIS|SEK|NOK|DKK"
_CODES += "|PLN|CZK|HUF|BRL|MXN|KRW|RUB|TRY|ZAR|SGD|HKD"
CURRENCY = rf"(?:[A-Z]{{0,2}}[$¢£¤¥\u20a0-\u20c0฿＄￥]|(?i:{_CODES}|kr\.?|zł|Kč|Fr\.?|Rs\.?|Rp)|円|元)"
_GAP = "[ \u00a0\u2009\u202f'’]"
_CELL = re.compile(
    rf"(?P<sign>[-−–+(]?)\s*(?P<before>{CURRENCY})?\s*(?P<inner_sign>[-−–(]?)"
    rf"(?P<digits>[.,]?\d(?:[\d.,]|{_GAP}(?=\d))*)(?P<exponent>[eE][-+]?\d+)?"
    rf"\s*(?P<after>{CURRENCY})?\)?"
)
_THREE_AFTER_ONE_MARK = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_EXACT_IN_A_FLOAT = 15  # digits; floats are parsed sooner than decimals
_SIGNS = {"EUR": "€", "USD": "$", "US$": "$", "GBP": "£", "JPY": "¥", "￥": "¥", "＄": "$"}


def looks_numeric(cells: pl.Series) -> bool:
    """Whether a column is meant to hold numbers, going by its first cells."""
    return any(_CELL.fullmatch(cell) for cell in top_values(cells))


def read_amounts(
    sheet: Sheet, column: int, what: str, mark: str, checked: Callable[[Decimal], Decimal] = checked_number
) -> Amounts:
    """A column as exact integers. Polars reads the cells that are just digits, and Python the rest."""
    cells, numeric = sheet.text(column), sheet.note(column, "numeric")
    is_plain = cells.str.contains(rf"^-?[0-9]{{1,18}}(?:[{mark}][0-9]{{1,20}})?$")
    plain = cells if is_plain.all() else cells.filter(is_plain)
    amounts = _plain_amounts(plain.str.replace(",", ".", literal=True) if mark == "," else plain)
    if what == "price":
        _check_one_currency(sheet, column, ~is_plain)
    if len(plain) == len(cells):
        return amounts
    others = (~is_plain).arg_true()
    stored_as_numbers = [False] * len(others) if numeric is None else numeric.gather(others).to_list()
    written = list(zip(cells.gather(others).to_list(), stored_as_numbers, strict=True))
    numbers: dict[tuple[str, bool], Decimal] = {}
    for index, (cell, is_number) in zip(others.to_list(), written, strict=True):
        if (cell, is_number) not in numbers:
            try:
                # A stored number's point is a decimal point, whatever the text around it uses.
                numbers[cell, is_number] = checked(read_number(cell, "." if is_number else mark))
            except ValueError as error:
                raise sheet.error(index, f"the {what} {error}", column) from None
    decimals = max(amounts.decimals, *map(places, numbers.values()))
    ticks_of = {cell: to_ticks(number, decimals) for cell, number in numbers.items()}
    ticks = np.empty(len(cells), object)
    ticks[is_plain.to_numpy()] = rescaled(*amounts, decimals)[0]
    ticks[others.to_numpy()] = [ticks_of[cell] for cell in written]
    return Amounts(as_ticks(ticks), decimals)


def _plain_amounts(cells: pl.Series) -> Amounts:
    lengths = cells.str.len_bytes()
    digits_after_point = lengths - cells.str.find(".", literal=True) - 1
    decimals = int(digits_after_point.fill_null(0).to_numpy().max(initial=0))
    if lengths.to_numpy().max(initial=0) + decimals <= _EXACT_IN_A_FLOAT:
        return Amounts(np.rint(cells.cast(pl.Float64).to_numpy() * 10.0**decimals).astype(np.int64), decimals)
    wide = cells.cast(pl.Decimal(38, decimals)).to_physical()
    narrow = wide.cast(pl.Int64, strict=False)
    return Amounts(as_ticks(wide.to_list() if narrow.has_nulls() else narrow.to_numpy()), decimals)


def read_number(cell: str, mark: str) -> Decimal:
    if not cell:
        raise ValueError("is empty")
    if not (match := _CELL.fullmatch(cell)):
        raise ValueError(f"{cell[:40]!r} is not a number")
    signs = match["sign"] + match["inner_sign"]
    if len(signs) > 1 or (signs == "(") != cell.endswith(")"):
        raise ValueError(f"{cell[:40]!r} is not a number")
    if not (parts := _GROUPED[mark].fullmatch(match["digits"])):
        raise ValueError(f"{cell[:40]!r} is not a number with {mark!r} as its decimal mark")
    whole, sign = re.sub(r"\D", "", parts[1]), "" if signs in ("", "+") else "-"
    try:
        return Decimal(f"{sign}{whole}.{parts[2] or ''}{match['exponent'] or ''}")
    except InvalidOperation:
        raise ValueError(f"{cell[:40]!r} is out of range") from None


def _check_one_currency(sheet: Sheet, column: int, worded: pl.Series) -> None:
    cells, formats = sheet.text(column), sheet.note(column, "currency")
    signs: dict[str, int] = {}
    for index, cell in zip(worded.arg_true(), cells.filter(worded), strict=True):
        if (match := _CELL.fullmatch(cell)) and (sign := match["before"] or match["after"]):
            signs.setdefault(sign.upper(), index)
    if formats is not None:
        for sign in formats.drop_nulls().unique():
            signs.setdefault(sign.upper(), first(formats == sign) or 0)
    in_order = sorted(signs, key=signs.__getitem__)
    for sign in in_order[1:]:
        if _SIGNS.get(sign, sign) != _SIGNS.get(in_order[0], in_order[0]):
            cause = f"the price is in {sign}, and earlier rows are in {in_order[0]}; use one currency"
            raise sheet.error(signs[sign], cause, column)


def _grouped(mark: str) -> re.Pattern[str]:
    """Digits in threes, or in twos and a last three as in India, then the fraction."""
    gap = f"(?:{_GAP}|[{'.,'.replace(mark, '')}])"
    return re.compile(rf"(\d*|[1-9]\d{{0,2}}(?:{gap}\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}})(?:[{mark}](\d*))?")


_GROUPED = {mark: _grouped(mark) for mark in ".,"}


def decimal_mark(sheet: Sheet, whole: Sheet, columns: dict[str, int], warnings: list[str]) -> str:
    """From the first number that shows it: in the rows that are kept, or else in the `whole` table."""
    doubtful: dict[str, tuple[str, int, str]] = {}
    for source, what, index, digits in chain(_marked(sheet, columns), _marked(whole, columns)):
        marks = re.findall("[.,]", digits)
        if match := _THREE_AFTER_ONE_MARK.fullmatch(digits):
            if source is sheet:
                doubtful.setdefault(match[1], (what, index, digits))
        elif marks:  # only a thousands separator repeats; otherwise the last mark is the decimal one
            return ".,".replace(marks[-1], "") if marks.count(marks[-1]) > 1 else str(marks[-1])
    usual, unusual = ",." if sheet.semicolons else ".,"
    if unusual in doubtful:
        what, index, digits = doubtful[unusual]
        readings = f"{digits.replace(unusual, '')} or {digits.replace(',', '.')}"
        fix = "settle it with --decimal-mark . or --decimal-mark ,"
        raise sheet.error(index, f"the {what} {digits!r} could be {readings}; {fix}", columns[what])
    if sheet.semicolons and doubtful:
        example = doubtful[","][2]
        warnings.append(
            f"going by the semicolons, {example!r} has a decimal comma; if not, use --decimal-mark ."
        )
    return usual


def _marked(sheet: Sheet, columns: dict[str, int]) -> Iterator[tuple[Sheet, str, int, str]]:
    """The digits of each cell that was written as text with a point or a comma in it."""
    for what, column in columns.items():
        cells, numeric = sheet.text(column), sheet.note(column, "numeric")
        for start in range(0, len(cells), 4096):  # the first few nearly always settle it
            chunk = cells.slice(start, 4096)
            is_marked = chunk.str.contains("[.,]")
            if numeric is not None:
                is_marked &= ~numeric.slice(start, 4096)
            for index, cell in zip(is_marked.arg_true(), chunk.filter(is_marked), strict=True):
                if match := _CELL.fullmatch(cell):
                    yield sheet, what, start + index, match["digits"]
