"""Keeping users' text as text, and a few turns of phrase."""

import re
from decimal import Decimal

from scenarios.errors import InputError

# Controls, line separators, bidirectional overrides and lone surrogates: all that can steer a terminal.
UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    return UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def cell(text: str) -> str:
    """For a CSV file: a spreadsheet will not take this for a formula."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def checked_round_id(round_id: str) -> str:
    """It becomes part of topics and of files' names."""
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}", round_id):
        raise InputError("a round's id has up to 64 letters, digits, dots, dashes and underscores")
    return round_id


def figure(number: int | Decimal) -> str:
    """With commas between the thousands, and never an exponent."""
    return f"{Decimal(number):,f}"


def count(number: int | Decimal, noun: str) -> str:
    return f"{figure(number)} {noun}{'' if number == 1 else 's'}"
