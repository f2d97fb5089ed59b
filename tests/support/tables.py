"""Reading what `run --json` made of a table."""

import re
import shlex


def figures(done):
    assert done.status == 0, done.err
    result = done.json()
    return result["quantity"], result["welfare"], [market["price"] for market in result["markets"]]


def trades(done):
    """For each auction, its quantity and the buyers' price."""
    assert done.status == 0, done.err
    runs = done.json().get("runs", [{"group": None, "result": done.json()}])
    return {run["group"]: (run["result"]["quantity"], run["result"]["markets"][-1]["price"]) for run in runs}


def bids_by_market(done):
    """Each bid as (bidder, price, units won)."""
    assert done.status == 0, done.err
    return [
        [(a["bidder"], a["bid"], a["units"]) for a in market["awards"]] for market in done.json()["markets"]
    ]


def warnings(done):
    assert done.status == 0, done.err
    return [line for line in done.err.splitlines() if line.startswith("warning")]


def advice(message, option):
    """An option and its value, as a user would copy them from a message into a shell."""
    return [option, *shlex.split(re.search(rf"{option} ((?:'[^']*'|[^\s,;)])+)", message)[1])]
