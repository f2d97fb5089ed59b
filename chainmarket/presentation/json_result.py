"""A result as JSON, written a piece at a time."""

import json
from itertools import repeat
from typing import TextIO

from chainmarket.results.draws import half_of_each_bid
from chainmarket.results.result import Result

_NO_AWARDS = '"awards": []'  # cannot occur inside a JSON string, where the quotes would be escaped
_AWARD = '\n        {"bidder": %s, "bid": "%s", "units": %s, "payment": "%s"%s}'


def write_json(result: Result, out: TextIO) -> None:
    head, *rest = json.dumps(result._summary(), indent=2).split(_NO_AWARDS)
    out.write(head)
    for market, tail in zip(result.markets, rest, strict=True):
        out.write('"awards": [')
        halves = half_of_each_bid(market.awards.outcome)
        endings = (f', "half": "{half}"' for half in halves) if halves else repeat("")
        for chunk, columns in enumerate(market.awards.as_text()):
            rows = (
                _AWARD
                % (json.dumps(bidder), bid, f'"{units}"' if isinstance(units, str) else units, paid, ending)
                for bidder, bid, units, paid, ending in zip(*columns, endings, strict=False)
            )
            out.write(("," if chunk else "") + ",".join(rows))
        out.write(f"\n      ]{tail}")
    out.write("\n")
