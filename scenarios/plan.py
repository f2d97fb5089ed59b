"""From a scenario and its overrides to all that a round needs: settings, and books in one unit."""

from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from decimal import Decimal
from functools import lru_cache
from pathlib import Path
from typing import TypedDict, Unpack

from pydantic import ValidationError

from broker.conditions import Network
from market_node.book import Book
from market_node.coin.coin import fresh_seed
from market_node.protocols.choice import check_fit, default_protocol
from market_node.rules.registry import find
from market_node.rules.rule import Rule
from protocol_messages.amounts import ONE
from protocol_messages.layout import Layout
from protocol_messages.limits import MAX_BIDS, MAX_PROGRAMME_BIDS, MAX_TOTAL_BIDS
from protocol_messages.settings import CoinSide, Exchange, Protocol, Settings, Ties
from scenarios import firms
from scenarios.auctions import only_auction
from scenarios.distributions import AnyDistribution
from scenarios.errors import InputError
from scenarios.filling import files_named, fill
from scenarios.firms import Terms
from scenarios.lots import on_one_scale
from scenarios.origin import Origin
from scenarios.problems import explain
from scenarios.schema import Expect, Scenario
from scenarios.tables.options import LaneTable, TableOptions
from scenarios.zoning import zone_of


class Overrides(TypedDict, total=False):
    """Scenario keys that a run may replace. None leaves a key as it is."""

    protocol: Protocol | None
    exchange: Exchange | None
    pivot: str | None
    rule: str | None
    alpha: Decimal | float | str | None
    k: Decimal | float | str | None
    ties: Ties | None
    lot: Decimal | float | str | None
    decimals: int | None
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
    origin: Origin = field(default_factory=Origin)
    good_names: Mapping[str, str] = field(default_factory=dict)
    """The scenario's own name for each good of the layout, if it names them."""
    zones: Mapping[str, str] = field(default_factory=dict)
    """By market, if the scenario names goods: the one that it makes, or that its consumers use."""
    firms: Mapping[str, Terms] = field(default_factory=dict)

    @property
    def bids(self) -> int:
        return sum(map(len, self.books.values()))


def prepare(written: Scenario, **overrides: Unpack[Overrides]) -> Plan:
    return plan_of(written, override(written, **overrides))


def plan_of(written: Scenario, overridden: Scenario) -> Plan:
    """`written` is the scenario before its overrides, which is what its `expect` was written for."""
    scenario = _with_tables_read(overridden)
    origin = scenario._origin
    settings, warnings = terms_for(scenario), list(origin.warnings)
    seed = scenario.seed
    if seed is None and _is_drawn(scenario):
        seed = fresh_seed()  # bids are drawn before the coin service could choose one
    with _blaming(scenario):
        books, decimals, lot = on_one_scale(
            _books(scenario, seed or 0),
            scenario.decimals,
            scenario.lot,
            settings.lanes,
            firms.capacities(scenario.firms),
            warnings,
            tables_may_keep_more="decimals" not in scenario.model_fields_set,
        )
        _check_programme(scenario, settings, books)
    if (decimals, lot.as_tuple()) != (settings.decimals, settings.lot.as_tuple()):
        settings = settings.model_copy(update={"decimals": decimals, "lot": lot})
    rule = find(settings.rule)
    if scenario.coin and not rule.randomized:
        but = "; --seed fixes its draws" if rule.draws else ""
        used = "the coin's side" if rule.draws else "the coin"
        warnings.append(f"{rule.name} does not use {used}, so fixing it changes nothing{but}")
    expect = scenario.expect
    if expect and (changed := _changed_terms(written, scenario, rule)):
        warnings.append(f"`expect` is not checked: it was written for another {changed[0]}")
        expect = None
    return Plan(
        settings,
        books,
        seed,
        scenario.coin,
        scenario.network,
        expect,
        tuple(warnings),
        origin,
        {settings.layout.makes[m.name] or "": m.makes for m in scenario.markets if m.makes},
        {market.name: zone for market in scenario.markets if (zone := zone_of(market))},
        scenario.firms,
    )


def _check_programme(scenario: Scenario, settings: Settings, books: dict[str, Book]) -> None:
    if settings.is_programme and (bids := sum(map(len, books.values()))) > MAX_PROGRAMME_BIDS:
        raise ValueError(
            f"the markets have {bids:,} bids between them, and with firms or a general layout the limit is "
            f"{MAX_PROGRAMME_BIDS:,}"
        )
    # A firm may sit out some of a table's auctions. `all_warnings` refuses one that sits out them all.
    if scenario.firms and not scenario._origin.auction and (absent := firms.absent(scenario.firms, books)):
        raise ValueError(firms.has_no_bid(absent[0], books))


def _with_tables_read(scenario: Scenario) -> Scenario:
    """A scenario that was made in Python may still name tables."""
    if files_named(scenario):
        return only_auction(fill(scenario, Path(), TableOptions(), list(scenario._origin.warnings)))
    return scenario


@contextmanager
def _blaming(scenario: Scenario) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except ValidationError as error:
        raise explain(error, scenario._title) from None
    except ValueError as error:
        raise InputError(f"{scenario._title}: {error}") from None


def terms_for(scenario: Scenario, **overrides: Unpack[Overrides]) -> Settings:
    """Raises InputError if the rule, the protocol and the chain do not go together."""
    if isinstance(scenario.lanes, LaneTable):
        scenario = _with_tables_read(scenario)
    with _blaming(scenario):
        return _settings(override(scenario, **overrides))


def _settings(scenario: Scenario) -> Settings:
    rule = find(scenario.rule)
    protocol = scenario.protocol or ("pivot" if scenario.pivot else default_protocol(rule))
    if protocol == "symmetric" and scenario.pivot:
        raise ValueError("the Symmetric Protocol has no pivot; a pivot works with --protocol pivot")
    layout = scenario.layout
    settings = _validated(
        layout,
        name=scenario.name,
        protocol=protocol,
        exchange=scenario.exchange,
        pivot=scenario.pivot or layout.consumers[-1] if protocol == "pivot" else None,
        rule=rule.name,
        alpha=scenario.alpha,
        k=scenario.k,
        decimals=scenario.decimals,
        ties=scenario.ties,
        lot=scenario.lot or ONE,
        firms=firms.for_the_wire(scenario.firms),
    )
    check_fit(rule, settings, scenario.allow_inconsistent)
    return settings


@lru_cache(16)
def _validated(layout: Layout, **terms: Hashable) -> Settings:
    """A research loop has the same terms every time."""
    return Settings.model_validate({"chain": layout.stages, "lanes": layout.written_lanes, **terms})


def override(scenario: Scenario, **overrides: Unpack[Overrides]) -> Scenario:
    changes = checked_changes(scenario, overrides)
    return scenario.model_copy(update=changes) if changes else scenario


def checked_changes(scenario: Scenario, overrides: Overrides) -> dict[str, object]:
    """The keys that the overrides replace, with their validated values."""
    if unknown := overrides.keys() - Overrides.__annotations__.keys():
        raise TypeError(f"{min(unknown)!r} is not an option; use {', '.join(Overrides.__annotations__)}")
    changes = {key: value for key, value in overrides.items() if value is not None}
    if not changes:
        return {}
    # An option also replaces what it rules out in the file.
    if "pivot" in changes:
        changes.setdefault("protocol", "pivot")
    elif changes.get("protocol") == "symmetric":
        changes["pivot"] = None
    try:
        changed = scenario._changed(**changes)
    except ValidationError as error:
        raise explain(error, f"options for {scenario._title}") from None
    return {key: getattr(changed, key) for key in changes}


def _is_drawn(scenario: Scenario) -> bool:
    """Whether some market's bids depend on the scenario's seed."""
    return any(
        isinstance(market.bids, AnyDistribution) and market.bids.seed is None for market in scenario.markets
    )


def _changed_terms(written: Scenario, scenario: Scenario, rule: Rule) -> list[str]:
    """The overridden keys that can change the outcome."""
    is_for_one_draw = _is_drawn(scenario) or (rule.draws and written.seed is not None)
    keys = ["rule", "lot", "decimals", *(["seed"] if is_for_one_draw else [])]
    if rule.randomized:
        keys += ["alpha", "coin"] if scenario.coin else ["alpha", "seed"]
    if not (rule.truthful and rule.consistent):  # beyond the reach of Theorem 5.5
        keys += ["k", "protocol", "pivot"]
    return [key for key in keys if _spelt(written, key) != _spelt(scenario, key)]


def _spelt(scenario: Scenario, key: str) -> object:
    return scenario.rule.lower() if key == "rule" else getattr(scenario, key)


def _books(scenario: Scenario, seed: int) -> dict[str, Book]:
    books = {}
    bids = sum(market.bids.count for market in scenario.markets if isinstance(market.bids, AnyDistribution))
    for market in scenario.markets:
        book = books[market.name] = market._book(seed, scenario.decimals)
        bids += 0 if isinstance(market.bids, AnyDistribution) else len(book)
        if bids > MAX_TOTAL_BIDS:
            raise ValueError(
                f"the markets have more than {MAX_TOTAL_BIDS:,} bids between them, which is the limit"
            )
        if len(book) > MAX_BIDS:
            raise ValueError(f"market {market.name!r} has {len(book):,} bids; the limit is {MAX_BIDS:,}")
    return books
