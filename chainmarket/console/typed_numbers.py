"""Numbers as people type them: 7,5 and $7 and 1 500. One that has two readings is asked back."""

import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal, InvalidOperation

from protocol_messages.amounts import checked_amount, plain
from scenarios.errors import InputError

_LOOK_ALIKES = str.maketrans("−–－＋．，٫’\u00a0\u202f\u2009", "---+.,.'   ")
_CENTS = "¢￠"  # unlike other signs of money, these change the amount
_SHOWN = 30  # characters of what was typed


class TwoReadingsError(InputError):
    def __init__(self, field: str, text: str, readings: list[Decimal]) -> None:
        one, other = map(plain, readings)
        super().__init__(f"“{text}” can be read in two ways. Do you mean {one} or {other}?")
        self.field = field
        self.answers = {plain(reading): _beyond_doubt(reading) for reading in readings}
        """For each reading, a way to write it that will not be asked back."""


def is_from_a_person(form: Mapping[str, str]) -> bool:
    """The pages' own forms say so. A program that posts to the same route cannot answer a question."""
    return "by_hand" in form


def number_in(form: Mapping[str, str], field: str, what: str, default: Decimal | None = None) -> Decimal:
    """`what` names the field in an error, as in "your price". `default` stands for a blank."""
    text = form.get(field, "").strip()
    if not text and default is not None:
        return default
    if not text:
        raise InputError(f"Write {what} as a number, such as 7 or 7.5.")
    found = readings(text)
    if not found:
        raise InputError(f"“{text[:_SHOWN]}” is not a number. Write {what} in digits, such as 7 or 7.5.")
    if len(found) > 1 and ("," in text or is_from_a_person(form)):  # to a program, a point is a point
        raise TwoReadingsError(field, text, found)
    try:
        return checked_amount(found[0])
    except ValueError:
        raise InputError(f"There are too many digits in {what}.") from None


def whole_number_in(
    form: Mapping[str, str], field: str, what: str, allowed: range, default: int | None = None
) -> int:
    number = number_in(form, field, what, None if default is None else Decimal(default))
    if number != int(number) or int(number) not in allowed:
        raise InputError(f"Write {what} as a whole number from {allowed[0]} to {allowed[-1]}.")
    return int(number)


def readings(text: str) -> list[Decimal]:
    """With a decimal point, and then with a decimal comma. The other mark may part the thousands.

    >>> [list(map(plain, readings(text))) for text in ("7,5", "-$7", "1,500", "1.500,5", "0,500", "7,5,0")]
    [['7.5'], ['-7'], ['1500', '1.5'], ['1500.5'], ['0.5'], []]
    """
    text = text.translate(_LOOK_ALIKES)
    money = "".join(sign for sign in text if unicodedata.category(sign) == "Sc" and sign not in _CENTS)
    text = text.strip(f" {money}")
    sign = text[:1] if text.startswith(("-", "+")) else ""
    digits = text.removeprefix(sign).lstrip(f" {money}")
    found = []
    for point, between_thousands in ((r"\.", ", '_"), (",", ". '_")):
        grouped = rf"(?!0)\d{{1,3}}(?P<mark>[{between_thousands}])\d{{3}}(?:(?P=mark)\d{{3}})*"
        pattern = rf"(?P<whole>\d*|{grouped})(?:{point}(?P<fraction>\d*))?(?P<exponent>[eE][-+]?\d{{1,3}})?"
        if match := re.fullmatch(pattern, digits):
            whole = re.sub(r"\D", "", match["whole"])
            with suppress(InvalidOperation):  # no digit at all
                found.append(Decimal(f"{sign}{whole}.{match['fraction'] or ''}{match['exponent'] or ''}"))
    return list(dict.fromkeys(found))


def _beyond_doubt(number: Decimal) -> str:
    text = plain(number)
    return f"{text}0" if len(readings(text)) > 1 else text
