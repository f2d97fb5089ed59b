"""From a scenario and its overrides to all that a round needs: settings, and books in one unit."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from typing import TypedDict, Unpack

from pydantic import ValidationError

from broker.conditions import Network
from market_node.book import Book
from market_node.coin import fresh_seed
from market_node.rules.fit import check_fit, default_protocol
from market_node.rules.registry import find
from market_node.rules.rule import Rule
from protocol_messages.limits import MAX_TOTAL_UNITS, MAX_UNITS
from protocol_messages.settings import CoinSide, Exchange, Protocol, Settings, Ties
from scenarios.distributions import AnyDistribution
from scenarios.errors import InputError
from scenarios.market_bids import book_of
from scenarios.problems import explain
from scenarios.schema import Expect, Scenario


class Overrides(TypedDict, total=False):
    """Scenario keys that a run may replace. None leaves a key as it is."""

    protocol: Protocol | None
    exchange: Exchange | None
    pivot: str | None
    rule: str | None
    alpha: Decimal | float | str | None
    k: Decimal | float | str | None
    ties: Ties | None
    seed: int | None
    coin: CoinSide | None
    allow_inconsistent: bool | None


@dataclass(frozen=True)
class Plan:
    settings: Settings
    books: dict[str, Book]
    seed: int | None
    coin: CoinSide | None
    network: Network | None
    expect: Expect | None
    warnings: tuple[str, ...]


def prepare(written: Scenario, **overrides: Unpack[Overrides]) -> Plan:
    warnings = list(written._warnings)
    scenario = override(written, **overrides)
    settings = terms_for(scenario)
    seed = scenario.seed
    if seed is None and _is_drawn(scenario):
        seed = fresh_seed()  # bids are drawn before the coin service could choose one
    with _blaming(scenario):
        books = _books(scenario, seed or 0, warnings)
    rule = find(settings.rule)
    if scenario.coin and not rule.randomized:
        warnings.append(f"{rule.name} does not use the coin, so fixing it changes nothing")
    expect = scenario.expect
    if expect and (changed := _changed_terms(written, scenario, rule)):
        warnings.append(f"`expect` is not checked: it was written for another {changed[0]}")
        expect = None
    return Plan(settings, books, seed, scenario.coin, scenario.network, expect, tuple(warnings))


@contextmanager
def _blaming(scenario: Scenario) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{scenario._source or scenario.name}: {error}") from None


def terms_for(scenario: Scenario, **overrides: Unpack[Overrides]) -> Settings:
    """Raises InputError if the rule, the protocol and the chain do not go together."""
    with _blaming(scenario):
        return _settings(override(scenario, **overrides))


def _settings(scenario: Scenario) -> Settings:
    rule = find(scenario.rule)
    protocol = scenario.protocol or ("pivot" if scenario.pivot else default_protocol(rule))
    if protocol == "symmetric" and scenario.pivot:
        raise ValueError("the Symmetric Protocol has no pivot; a pivot works with --protocol pivot")
    settings = Settings(
        name=scenario.name,
        chain=scenario.chain,
        protocol=protocol,
        exchange=scenario.exchange,
        pivot=scenario.pivot or scenario.markets[-1].name if protocol == "pivot" else None,
        rule=rule.name,
        alpha=scenario.alpha,
        k=scenario.k,
        decimals=scenario.decimals,
        ties=scenario.ties,
    )
    check_fit(rule, settings, scenario.allow_inconsistent)
    return settings


def override(scenario: Scenario, **overrides: Unpack[Overrides]) -> Scenario:
    if unknown := overrides.keys() - Overrides.__annotations__.keys():
        raise TypeError(f"{min(unknown)!r} is not an option; use {', '.join(Overrides.__annotations__)}")
    changes = {key: value for key, value in overrides.items() if value is not None}
    if not changes:
        return scenario
    # An option also replaces what it rules out in the file.
    if "pivot" in changes:
        changes.setdefault("protocol", "pivot")
    elif changes.get("protocol") == "symmetric":
        changes["pivot"] = None
    try:
        changed = Scenario.model_validate(dict(scenario) | changes)
    except ValidationError as error:
        raise explain(error, f"options for {scenario._source or scenario.name}") from None
    changed._source, changed._warnings = scenario._source, scenario._warnings
    return changed


def _is_drawn(scenario: Scenario) -> bool:
    """Whether some market's bids depend on the scenario's seed."""
    return any(
        isinstance(market.bids, AnyDistribution) and market.bids.seed is None for market in scenario.markets
    )


def _changed_terms(written: Scenario, scenario: Scenario, rule: Rule) -> list[str]:
    """The overridden keys that can change the outcome."""
    keys = ["rule", "seed"] if _is_drawn(scenario) else ["rule"]
    if rule.randomized:
        keys += ["alpha", "coin"] if scenario.coin else ["alpha", "seed"]
    if not (rule.truthful and rule.consistent):  # beyond the reach of Theorem 5.5
        keys += ["k", "protocol", "pivot"]
    return [key for key in keys if getattr(written, key) != getattr(scenario, key)]


def _books(scenario: Scenario, seed: int, warnings: list[str]) -> dict[str, Book]:
    books, rounded = {}, 0
    units = sum(market.bids.count for market in scenario.markets if isinstance(market.bids, AnyDistribution))
    for market in scenario.markets:
        book = book_of(market.name, market.bids, seed, scenario.decimals, warnings)
        units += 0 if isinstance(market.bids, AnyDistribution) else book.units
        if units > MAX_TOTAL_UNITS:
            raise ValueError(
                f"the markets have more than {MAX_TOTAL_UNITS:,} units between them, which is the limit"
            )
        if book.units > MAX_UNITS:
            raise ValueError(f"market {market.name!r} has {book.units:,} units; the limit is {MAX_UNITS:,}")
        books[market.name], count = book.rounded(scenario.decimals)
        rounded += count
    if rounded:
        bids = "1 bid was" if rounded == 1 else f"{rounded:,} bids were"
        warnings.append(
            f"{bids} rounded to {scenario.decimals} decimal places; `decimals` sets how many are kept"
        )
    return books
