"""A result as JSON and as a table of awards, both written a piece at a time."""

import csv
import json
import re
from functools import cache
from itertools import repeat
from typing import TextIO

from chainmarket.results.result import Award, Result
from chainmarket.text import UNPRINTABLE, cell

_NO_AWARDS = '"awards": []'  # cannot occur inside a JSON string, where the quotes would be escaped
_AWARD = '\n        {"bidder": %s, "bid": "%s", "units": %d, "payment": "%s"}'
_SPECIAL = re.compile(rf'[,"=+@{UNPRINTABLE.pattern[1:]}')
_LEADING_HYPHEN = re.compile(r"\.\s*-")


def write_json(result: Result, out: TextIO) -> None:
    head, *rest = json.dumps(result._summary(), indent=2).split(_NO_AWARDS)
    out.write(head)
    for market, tail in zip(result.markets, rest, strict=True):
        out.write('"awards": [')
        for chunk, columns in enumerate(market.awards.as_text()):
            rows = (
                _AWARD % (json.dumps(bidder), bid, units, paid)
                for bidder, bid, units, paid in zip(*columns, strict=True)
            )
            out.write(("," if chunk else "") + ",".join(rows))
        out.write(f"\n      ]{tail}")
    out.write("\n")


def write_awards(result: Result, out: TextIO) -> None:
    writer = csv.writer(out, lineterminator="\n")
    row_end = cache(",{},{}\n".format)
    writer.writerow(["market", *Award._fields])
    for market in result.markets:
        for bidders, bids, units, payments in market.awards.as_text():
            if _needs_care([market.name, *bidders]):
                writer.writerows(zip(repeat(cell(market.name)), map(cell, bidders), bids, units, payments))
                continue
            pieces = [f"{market.name},", "", ",", "", ""] * len(bidders)
            pieces[1::5], pieces[3::5], pieces[4::5] = bidders, bids, map(row_end, units, payments)
            out.write("".join(pieces))


def _needs_care(names: list[str]) -> bool:
    """Whether some name has to be quoted or defused. If none does, the slow CSV writer can be skipped."""
    joined = "." + ".".join(names)
    return bool(_SPECIAL.search(joined) or ("-" in joined and _LEADING_HYPHEN.search(joined)))
