"""What the public functions take, and how it is read."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, cast

from broker.address import Broker, parse_broker
from scenarios.auctions import only_auction
from scenarios.errors import InputError
from scenarios.load import DataFrame, LoadOptions, Values, load_auctions
from scenarios.plan import Overrides
from scenarios.plans import Plans, all_warnings
from scenarios.schema import Scenario

File = str | os.PathLike[str]
Source = Scenario | File | DataFrame
Labelled = Mapping[Any, Scenario]
"""Several auctions, as `load` gives them with `by`."""


class Options(Overrides, LoadOptions, total=False):
    """Those that replace a scenario's keys, and those of `load`."""


def plans_of(scenario: Source | Labelled, by: Values | None, options: Options) -> Plans:
    plans = Plans(*auctions_of(scenario, by, options))
    for warning in all_warnings(plans):
        warnings.warn(warning, stacklevel=3)
    return plans


def auctions_of(
    scenario: Source | Labelled, by: Values | None, options: Options
) -> tuple[Labelled, Overrides]:
    """Read with the options that are about tables. The others are given back."""
    overrides = {key: value for key, value in options.items() if key in Overrides.__annotations__}
    reading = {key: value for key, value in options.items() if key not in overrides}
    if "by" in reading:  # the functions that take it have taken it out
        raise TypeError("this takes one auction, and so no `by`; pick one with where={TITLE: VALUE}")
    if unknown := reading.keys() - LoadOptions.__annotations__.keys():
        raise TypeError(f"{min(unknown)!r} is not an option; use by, {', '.join(Options.__annotations__)}")
    auctions: Mapping[Any, Scenario]
    if not isinstance(scenario, Scenario | Mapping):
        auctions = load_auctions(scenario, by, cast(LoadOptions, reading))
        auctions = {None: only_auction(auctions)} if by is None else auctions
    elif reading or by is not None:
        raise TypeError(f"{min(reading, default='by')!r} says how to read a table, and this is read already")
    else:
        auctions = {None: scenario} if isinstance(scenario, Scenario) else scenario
        if not all(isinstance(each, Scenario) for each in auctions.values()):
            raise TypeError(
                "a mapping holds a Scenario for each auction; for one of keys, use Scenario(**keys)"
            )
    return auctions, cast(Overrides, overrides)


def path_of(file: File | None) -> Path | None:
    return None if file is None else Path(file)


def broker_at(url: str, namespace: str, *files: File | None) -> Broker:
    """`files` are the CA's, the login's, the client's certificate and its key."""
    try:
        return parse_broker(url, namespace, *map(path_of, files))
    except ValueError as error:
        raise InputError(str(error)) from None
