"""A result as JSON and as a table of awards, both written a piece at a time."""

import csv
import json
import re
from collections.abc import Sequence
from itertools import repeat
from typing import TextIO

from chainmarket.results.result import Award, Result
from chainmarket.text import UNPRINTABLE, cell

_NO_AWARDS = '"awards": []'  # cannot occur inside a JSON string, where the quotes would be escaped
_AWARD = '\n        {"bidder": %s, "bid": "%s", "units": %d, "payment": "%s"}'
_FORMULA = re.compile(r'"\s*[=+@-]')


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
    writer.writerow(["market", *Award._fields])
    for market in result.markets:
        for bidders, *figures in market.awards.as_text():
            writer.writerows(zip(repeat(cell(market.name)), _cells(bidders), *figures))


def _cells(names: Sequence[str]) -> Sequence[str]:
    joined = '"' + '"'.join(names)  # one search tells that none of them needs care, as is usual
    return list(map(cell, names)) if UNPRINTABLE.search(joined) or _FORMULA.search(joined) else names
