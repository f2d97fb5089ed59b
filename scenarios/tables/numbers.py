"""Numbers as people write them. The decimal mark is worked out once, from the whole table."""

import re
from collections.abc import Sequence
from decimal import Decimal, InvalidOperation

import numpy as np

from protocol_messages.amounts import Ticks

_CODES = "USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|RMB|INR|ILS|NIS|SEK|NOK|DKK"
_CODES += "|PLN|CZK|HUF|BRL|MXN|KRW|RUB|TRY|ZAR|SGD|HKD"
_CURRENCY = rf"(?:[A-Z]{{0,2}}[$¢£¤¥\u20a0-\u20c0฿＄￥]|(?i:{_CODES}|kr\.?|zł|Kč|Fr\.?|Rs\.?|Rp)|円|元)"
_GAP = "[ \u00a0\u2009\u202f'’]"
_CELL = re.compile(
    rf"(?P<sign>[-−–+(]?)\s*(?P<before>{_CURRENCY})?\s*(?P<inner_sign>[-−–(]?)"
    rf"(?P<digits>[.,]?\d(?:[\d.,]|{_GAP}(?=\d))*)(?P<exponent>[eE][-+]?\d+)?"
    rf"\s*(?P<after>{_CURRENCY})?\)?"
)
_THREE_AFTER_ONE_MARK = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_PLAIN_LINES = re.compile(r"(?:[0-9]{1,9}+(?:\.[0-9]{1,9}+)?+\n)*+")


class Number(str):
    """A workbook's numeric cell. Its point is a decimal point, whatever the text cells around it use."""

    __slots__ = ()


class CellError(ValueError):
    def __init__(self, index: int, cause: str) -> None:
        super().__init__(cause)
        self.index = index


def simple_column(cells: Sequence[str]) -> tuple[Ticks, int] | None:
    """The quick way, for a column with nothing but digits and points: its ticks and their decimals."""
    lines = "\n".join(cells) + "\n"
    if not _PLAIN_LINES.fullmatch(lines) or lines.count("\n") != len(cells):
        return None
    characters = np.frombuffer(lines.encode(), np.uint8)
    ends, points = np.flatnonzero(characters == ord("\n")), np.flatnonzero(characters == ord("."))
    places, pointed = np.zeros(len(cells), np.int64), np.searchsorted(ends, points)
    places[pointed] = ends[pointed] - points - 1
    digits = np.fromstring(lines.replace(".", ""), np.int64, sep="\n")
    return digits * 10 ** (places.max() - places), int(places.max())


def read_numbers(
    cells: Sequence[str], mark: str | None, semicolons: bool, warnings: list[str]
) -> list[Decimal]:
    """Raises CellError for the first cell that is no number, or could be two."""
    matches, currency = [], None
    for index, cell in enumerate(cells):
        if not (match := _CELL.fullmatch(cell.strip())):
            raise CellError(index, f"{cell[:40]!r} is not a number")
        unit = match["before"] or match["after"]
        if unit and unit.upper() != (currency := currency or unit.upper()):
            raise CellError(index, f"{cell!r} is not in {currency}, as earlier rows are; use one currency")
        matches.append(
            (match["digits"], match["exponent"] or "", match["sign"].strip("+") or match["inner_sign"])
        )
    texts = [(index, match[0]) for index, match in enumerate(matches) if not isinstance(cells[index], Number)]
    mark = mark or _decimal_mark(texts, semicolons, warnings)
    patterns = {each: _grouped(each) for each in ".,"}
    numbers = []
    for index, (digits, exponent, negative) in enumerate(matches):
        own_mark = "." if isinstance(cells[index], Number) else mark
        if not (parts := patterns[own_mark].fullmatch(digits)):
            raise CellError(index, f"{cells[index][:40]!r} is not a number with {mark!r} as its decimal mark")
        try:
            whole = re.sub(r"\D", "", parts[1])
            numbers.append(Decimal(f"{'-' if negative else ''}{whole}.{parts[2] or ''}{exponent}"))
        except InvalidOperation:
            raise CellError(index, f"{cells[index][:40]!r} is out of range") from None
    return numbers


def _grouped(mark: str) -> re.Pattern[str]:
    """Digits in threes, or in twos and a last three as in India, then the fraction."""
    gap = f"(?:{_GAP}|[{'.,'.replace(mark, '')}])"
    return re.compile(rf"(\d*|[1-9]\d{{0,2}}(?:{gap}\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}})(?:[{mark}](\d*))?")


def _decimal_mark(texts: list[tuple[int, str]], semicolons: bool, warnings: list[str]) -> str:
    doubtful: dict[str, tuple[int, str]] = {}
    for index, digits in texts:
        marks = re.findall("[.,]", digits)
        if match := _THREE_AFTER_ONE_MARK.fullmatch(digits):
            doubtful.setdefault(match[1], (index, digits))
        elif marks:  # only a thousands separator repeats; otherwise the last mark is the decimal one
            return ".,".replace(marks[-1], "") if marks.count(marks[-1]) > 1 else marks[-1]
    usual, unusual = ",." if semicolons else ".,"
    if unusual in doubtful:
        index, digits = doubtful[unusual]
        readings = f"{digits.replace(unusual, '')} or {digits.replace(',', '.')}"
        raise CellError(
            index, f"{digits!r} could be {readings}; settle it with --decimal-mark . or --decimal-mark ,"
        )
    if semicolons and doubtful:
        warnings.append(
            f"going by the semicolons, {doubtful[','][1]!r} has a decimal comma; if not, use --decimal-mark ."
        )
    return usual
