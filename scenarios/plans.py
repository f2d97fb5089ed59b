"""A plan for each of several auctions. Only the first is kept, so a year takes no more memory than a day."""

from collections.abc import Iterator, Mapping
from typing import Any

from protocol_messages.limits import MAX_NAME_LENGTH
from scenarios import firms
from scenarios.errors import InputError
from scenarios.plan import Overrides, Plan, checked_changes, plan_of
from scenarios.schema import Scenario

_AUCTIONS_NAMED = 3


class Plans(Mapping[str | None, Plan]):
    """By label. A scenario that is one auction has its plan under None."""

    def __init__(self, auctions: Mapping[Any, Scenario], overrides: Overrides) -> None:
        if not auctions:
            raise InputError("there are no auctions to clear")
        self._auctions, self._first_label = auctions, next(iter(auctions))
        self._changes = checked_changes(auctions[self._first_label], overrides)
        self.first = self._prepared(self._first_label)

    def __len__(self) -> int:
        return len(self._auctions)

    def __iter__(self) -> Iterator[str | None]:
        return iter(self._auctions)

    def __getitem__(self, label: str | None) -> Plan:
        return self.first if label == self._first_label else self._prepared(label)

    def _prepared(self, label: str | None) -> Plan:
        scenario = self._auctions[label]
        if label is not None:
            scenario = scenario.model_copy(update={"name": f"{scenario.name} ({label})"[-MAX_NAME_LENGTH:]})
            if source := scenario._origin.source:  # errors say which auction it is
                scenario._origin = scenario._origin._replace(source=f"{source} ({label})")
        return plan_of(scenario, scenario.model_copy(update=self._changes) if self._changes else scenario)


def all_warnings(plans: Mapping[str | None, Plan]) -> list[str]:
    """Each one once. On `Plans` it prepares every auction, so a bad last one is refused before any is run."""
    labels: dict[str, list[str | None]] = {}
    never_bid: list[str] | None = None
    for label, plan in plans.items():
        absent = firms.absent(plan.firms, plan.books)
        never_bid = absent if never_bid is None else [firm for firm in never_bid if firm in absent]
        for warning in dict.fromkeys(plan.warnings):
            labels.setdefault(warning, []).append(label)
    if never_bid:
        raise InputError(f"in every auction, {firms.has_no_bid(never_bid[0], plan.books)}")
    return [
        warning if len(own) == len(plans) else f"{some_of(own, _AUCTIONS_NAMED)}: {warning}"
        for warning, own in labels.items()
    ]


def some_of(labels: list[str | None] | list[str], most: int) -> str:
    """
    >>> some_of(["1", "2", "3", "4"], 2)
    '1; 2 and 2 more'
    """
    named = "; ".join(map(str, labels[:most]))
    return f"{named} and {len(labels) - most:,} more" if len(labels) > most else named
