"""pydantic's validation errors, in words for the person who wrote the scenario."""

import reprlib
from difflib import get_close_matches
from itertools import pairwise

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from broker.conditions import LinkConditions, Network, Partition
from protocol_messages.causes import cause_of, problems_in
from protocol_messages.chain import Lane
from protocol_messages.layout_check import LayoutError
from scenarios.bids import ListedOffer
from scenarios.distributions import BY_NAME
from scenarios.documents import line_of
from scenarios.errors import InputError
from scenarios.firms import Capacity
from scenarios.schema import Expect, Market, Scenario
from scenarios.tables.options import LaneTable, Table

_SHOWN = 8
_MODEL_UNDER: dict[str, type[BaseModel]] = {
    "markets": Market,
    "<lanes>": Lane,
    "<lane-table>": LaneTable,
    "expect": Expect,
    "network": Network,
    "links": LinkConditions,
    "partitions": Partition,
    "<offer>": ListedOffer,
    "<file>": Table,
    "<capacity>": Capacity,
    **BY_NAME,
}
_UNION_TAGS = {
    "<lanes>",
    "<lane-table>",
    "<named>",
    "<terms>",
    "<capacity>",
    "<steps>",
    "<unnamed>",
    "<price>",
    "<offer>",
    "<path>",
    "<file>",
    "<distribution>",
    "[key]",
}


def explain(error: ValidationError, source: str, text: str = "") -> InputError:
    """`text` is the document that failed, if there is one, and gives each problem its line."""
    # A misspelt key also shows as a missing one, and the misspelling is the better lead.
    problems = sorted(problems_in(error), key=lambda problem: problem["type"] == "missing")
    lines = [_describe(problem, source, text) for problem in problems[:_SHOWN]]
    if len(problems) > _SHOWN:
        lines.append(f"… and {len(problems) - _SHOWN:,} more")
    return InputError("\n".join(lines))


def _describe(problem: ErrorDetails, source: str, text: str) -> str:
    # pydantic's path also names each union's branch, which the user never wrote.
    steps = [
        step
        for before, step in pairwise(["", *problem["loc"]])
        if step not in _UNION_TAGS and before != "<distribution>"
    ]
    if isinstance(error := problem.get("ctx", {}).get("error"), LayoutError):
        steps = list(error.place)
    place = "".join(f"[{step}]" if isinstance(step, int) else f".{step[:60]}" for step in steps).lstrip(".")
    line = line_of(text, steps)
    where = f"{source}, line {line}" if line else source
    return ": ".join(part for part in (where, place, _cause(problem)) if part)


def _cause(problem: ErrorDetails) -> str:
    if problem["type"] == "extra_forbidden":
        *parents, key = problem["loc"]
        under = next((step for step in reversed(parents) if isinstance(step, str)), "")
        known = [
            field.alias or name for name, field in _MODEL_UNDER.get(under, Scenario).model_fields.items()
        ]
        known = [name for name in known if name != key]
        close = get_close_matches(str(key).lower(), known, n=1)
        return f"unknown key; did you mean {close[0]!r}?" if close else f"unknown key; use {', '.join(known)}"
    cause = cause_of(problem)
    given = problem["input"]
    if isinstance(given, dict | list | tuple):
        return cause
    return f"{cause} (got {'nothing' if given is None else reprlib.repr(given)})"
