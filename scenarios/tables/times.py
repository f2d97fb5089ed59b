"""Dates and times of day as labels, spelt one way whichever workbook they come from.

Workbooks store both as a number of days, and a time that was filled down a column drifts by milliseconds.

>>> label(0.0), label(1.0), label(45717.25), label(45716.99999997875)
('00:00:00', '24:00:00', '2025-03-01 06:00:00', '2025-03-01')
"""

import re
from datetime import date, datetime, time, timedelta

EPOCH = datetime(1899, 12, 30)
_DAY = 24 * 60 * 60
_LONGEST_SPAN = 366  # days; a smaller number is no date of 1900, but hours from midnight


def label(days: float, epoch: datetime = EPOCH) -> str:
    seconds = round(days * _DAY)
    if days < _LONGEST_SPAN:
        hours, rest = divmod(abs(seconds), 3600)
        return f"{'-' if seconds < 0 else ''}{hours:02}:{rest // 60:02}:{rest % 60:02}"
    return str(epoch + timedelta(seconds=seconds)).removesuffix(" 00:00:00")


def days_in(moment: date | time | timedelta) -> float:
    """For the formats that write a moment out."""
    if isinstance(moment, time):
        moment = datetime.combine(EPOCH, moment)
    if isinstance(moment, datetime):
        moment = moment.replace(tzinfo=None) - EPOCH
    elif isinstance(moment, date):
        moment = moment - EPOCH.date()
    return moment / timedelta(days=1)


def respelt(text: str) -> str:
    """A typed time as `label` would spell it, and any other text as it is.

    >>> respelt("6:00"), respelt("1:00 PM"), respelt("2025-03-01T00:00"), respelt("H6")
    ('06:00:00', '13:00:00', '2025-03-01', 'H6')
    """
    match = re.fullmatch(r"(?i)(\d{4}-\d\d-\d\d)?[ T]?(\d\d?):(\d\d)(:\d\d)? ?([ap]m)?", text)
    if not match:
        return text
    day, hours, minutes, seconds, half = match.groups()
    hour = int(hours) % 12 + 12 * (half.lower() == "pm") if half else int(hours)
    clock = f"{hour:02}:{minutes}{seconds or ':00'}"
    return f"{day} {clock}".removesuffix(" 00:00:00") if day else clock


def without_offset(text: str) -> str:
    """
    >>> without_offset("2025-03-01 06:00:00+01:00"), without_offset("10:00-11:00")
    ('2025-03-01 06:00:00', '10:00-11:00')
    """
    match = re.fullmatch(r"(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d)[+-]\d\d:\d\d", text)
    return respelt(match[1]) if match else text
