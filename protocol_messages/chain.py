"""Markets and lanes as they are written on the wire. `layout.py` reads them."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Annotated

from pydantic import AfterValidator, ConfigDict, Field

from protocol_messages.amounts import Amount, to_lots
from protocol_messages.limits import MAX_AMOUNT, MAX_CHAIN_NAME_BYTES, MAX_COUNT, MAX_LANES, MAX_MARKETS
from protocol_messages.model import Model, Name

Uses = dict[Name, Annotated[int, Field(ge=1, le=MAX_COUNT)]]


class Stage(Model):
    """One market's place. In a chain or a tree it `feeds` another, unless it holds the consumers. In any
    other shape it `uses` so many of each good, and `makes` one."""

    name: Name
    feeds: Name | None
    uses: Uses = Field(default_factory=dict, exclude_if=lambda uses: not uses)
    makes: Name | None = Field(default=None, exclude_if=lambda makes: makes is None)

    def __hash__(self) -> int:
        return hash((self.name, self.feeds, self.makes))


class Lane(Model):
    """Ships a good to another place, where it has another name, at a public cost for a quantity of 1."""

    model_config = ConfigDict(serialize_by_alias=True, validate_by_name=True)

    from_: Name = Field(alias="from")
    to: Name
    cost: Annotated[Amount, Field(ge=0, lt=MAX_AMOUNT)]
    capacity: Annotated[Amount, Field(ge=0, lt=MAX_AMOUNT)] | None = None
    both_ways: bool = False

    @property
    def title(self) -> str:
        return f"{self.from_} → {self.to}"

    def lots(self, lot: Decimal) -> int | None:
        """Its capacity in lots; None for no limit."""
        return None if self.capacity is None else to_lots(self.capacity, lot) or 0


Stages = tuple[Stage, ...]
Lanes = Annotated[tuple[Lane, ...], Field(max_length=MAX_LANES, exclude_if=lambda lanes: not lanes)]


def names_goods(stages: Stages) -> bool:
    return any(stage.uses or stage.makes for stage in stages)


def check(stages: Stages) -> Stages:
    """Raise ValueError unless the names are sound and, with `feeds`, all ways end with the last market.

    Markets that name goods are checked together with their lanes, in `layout_check.py`.
    """
    if not 2 <= len(stages) <= MAX_MARKETS:
        raise ValueError(f"a chain has from 2 to {MAX_MARKETS:,} markets, and this one has {len(stages):,}")
    if sum(name_size(stage.name) for stage in stages) > MAX_CHAIN_NAME_BYTES:
        raise ValueError(f"the markets' names come to more than {MAX_CHAIN_NAME_BYTES:,} bytes")
    feeds: dict[str, str | None] = {}
    for stage in stages:
        if stage.name in feeds:
            raise ValueError(f"two markets are called {stage.name!r}")
        feeds[stage.name] = stage.feeds
    if names_goods(stages):
        return stages
    *producers, consumers = stages
    if consumers.feeds is not None:
        raise ValueError(
            f"{consumers.name!r} comes last, so it holds the consumers and cannot feed {consumers.feeds!r}; "
            "put the consumers' market last, without `feeds`"
        )
    for stage in producers:
        if stage.feeds is None:
            raise ValueError(
                f"{stage.name!r} feeds nothing, which makes it a second root beside {consumers.name!r}; "
                "every market but the last feeds exactly one other"
            )
        if stage.feeds not in feeds:
            known = ", ".join(repr(name) for name in list(feeds)[:12] if name != stage.name)
            raise ValueError(f"{stage.name!r} feeds {stage.feeds!r}, which is no market; it can feed {known}")
    _refuse_cycles(feeds)
    return stages


def name_size(name: str) -> int:
    """Its bytes in UTF-8, except that a control character which JSON must spell out counts as four."""
    if name.isprintable():
        return len(name.encode())
    return len(name.encode()) + 3 * sum(character < " " and character not in "\t\n\r" for character in name)


def _refuse_cycles(feeds: dict[str, str | None]) -> None:
    sound: set[str] = set()
    for start in feeds:
        path: dict[str, None] = {}
        name: str | None = start
        while name is not None and name not in sound:
            if name in path:
                cycle = [*list(path)[list(path).index(name) :], name]
                raise ValueError(
                    f"{' → '.join(map(repr, cycle))} is a cycle; `feeds` must lead to the last market"
                )
            path[name] = None
            name = feeds[name]
        sound.update(path)


Chain = Annotated[Stages, AfterValidator(check)]


def line_of(names: Sequence[str]) -> Stages:
    """The chain in which each market feeds the next."""
    following = [*names[1:], None]
    return tuple(Stage(name=name, feeds=feeds) for name, feeds in zip(names, following, strict=False))
