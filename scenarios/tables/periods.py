"""The labels of periods, which two tables may spell differently, and which need not come in order."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache

from scenarios.tables.names import likeness
from scenarios.tables.times import respelt

_YEAR_FIRST = re.compile(r"((?:19|20)\d\d)(?:[-/.](\d\d?)[-/.](\d\d?)|(\d\d)(\d\d))([ T].+)?")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})( .+)?")


@lru_cache(4096)
def one_spelling(label: str) -> str:
    """The same for all spellings of a period. Whether 03/04 is in March is never guessed.

    >>> [one_spelling(label) for label in ("07", "7.0", "6:00", "20310304", "2031/3/4 0:00", "03.04.2031")]
    ['7', '7', '06:00:00', '2031-03-04', '2031-03-04', '3/4/2031']
    >>> one_spelling("2031-03-04T02:00+02:00")
    '2031-03-04 00:00:00+00:00'
    """
    label = re.sub(r"(?<=:\d\d:\d\d)\.0+$", "", label.strip())
    if moment := _year_first(label):
        return str(moment.astimezone(UTC) if moment.tzinfo else moment).removesuffix(" 00:00:00")
    if match := _YEAR_LAST.fullmatch(label):
        clock = respelt((match[4] or "0:00").strip())
        return f"{int(match[1])}/{int(match[2])}/{match[3]} {clock}".removesuffix(" 00:00:00")
    whole = re.fullmatch(r"0*(\d+?)(\.0+)?", label)
    return whole[1] if whole else likeness(label)


def _year_first(label: str) -> datetime | None:
    if not (match := _YEAR_FIRST.fullmatch(label)):
        return None
    year, month, day = (int(part) for part in match.groups()[:5] if part)
    try:
        return datetime.fromisoformat(f"{year}-{month:02}-{day:02} {respelt((match[6] or ' 0:00')[1:])}")
    except ValueError:
        return None


def in_time(labels: Sequence[str]) -> list[int]:
    """Positions from earliest to latest, if the labels are numbers, dates and times; otherwise as they came.

    >>> in_time(["2031-03-02 / 1", "2031-03-01 / 10", "2031-03-01 / 9"]), in_time(["peak", "night"])
    ([2, 1, 0], [0, 1])
    >>> in_time(["1/4/2031", "31/3/2031"]), in_time(["1/4/2031", "2/3/2031"])
    ([1, 0], [0, 1])
    """
    orders = []
    for is_day_first in (True, False):
        with suppress(ValueError, TypeError):
            moments = [[_moment(part, is_day_first) for part in label.split(" / ")] for label in labels]
            orders.append(sorted(range(len(labels)), key=moments.__getitem__))
    return orders[0] if orders and orders[0] == orders[-1] else list(range(len(labels)))


def _moment(label: str, is_day_first: bool) -> int | str | datetime:
    spelt = one_spelling(label)
    if match := _YEAR_LAST.fullmatch(spelt):
        day, month = (match[1], match[2]) if is_day_first else (match[2], match[1])
        spelt = f"{match[3]}-{month:0>2}-{day:0>2}{match[4] or ''}"
    if re.fullmatch(r"\d\d:\d\d:\d\d", spelt):
        return spelt
    return int(spelt) if spelt.isdecimal() else datetime.fromisoformat(spelt)
