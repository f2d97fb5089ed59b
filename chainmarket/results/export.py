"""A result as JSON and as a table of awards, both written a piece at a time."""

import csv
import json
import re
from itertools import repeat
from typing import TextIO

from chainmarket.results.result import Award, Result
from chainmarket.text import UNPRINTABLE, cell

_NO_AWARDS = '"awards": []'  # cannot occur inside a JSON string, where the quotes would be escaped
_AWARD = '\n        {"bidder": %s, "bid": "%s", "units": %d, "payment": "%s"}'
# Names with none of these, and no hyphen at their start, can skip the slow CSV writer.
_NEEDS_CARE = re.compile(rf'[,"=+@{UNPRINTABLE.pattern[1:]}')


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
        for bidders, bids, units, payments in market.awards.as_text():
            rest = bids, map(str, units), payments
            names = [market.name, *bidders]
            if _NEEDS_CARE.search("".join(names)) or "\n-" in "\n" + "\n".join(map(str.lstrip, names)):
                writer.writerows(zip(repeat(cell(market.name)), map(cell, bidders), *rest))
            else:
                out.write("\n".join(map(",".join, zip(repeat(market.name), bidders, *rest))) + "\n")
