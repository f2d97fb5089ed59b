"""The one description of goods, markets and lanes. A chain and a tree are cases of it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Literal

from protocol_messages.chain import Lane, Stages, names_goods

ShapeName = Literal["chain", "tree", "recipe", "network", "general"]


class Layout:
    """Markets keep the order in which they were given. A source uses nothing, and consumers make nothing."""

    def __init__(self, stages: Stages, lanes: tuple[Lane, ...] = ()) -> None:
        self.stages, self.written_lanes = stages, lanes
        self.markets = [stage.name for stage in stages]
        self.makes = {stage.name: stage.makes or stage.feeds for stage in stages}
        # Where markets name what they feed, a good is called after the market that uses it.
        fed = {stage.feeds for stage in stages}
        self.uses = {stage.name: {stage.name: 1} if stage.name in fed else stage.uses for stage in stages}
        self.lanes: list[Lane] = []
        """One for each direction."""
        for lane in lanes:
            self.lanes.append(lane)
            if lane.both_ways:
                self.lanes.append(lane.model_copy(update={"from_": lane.to, "to": lane.from_}))
        self.makers: dict[str, list[str]] = defaultdict(list)
        self.users: dict[str, list[str]] = defaultdict(list)
        for name in self.markets:
            if (made := self.makes[name]) is not None:
                self.makers[made].append(name)
            for good in self.uses[name]:
                self.users[good].append(name)
        self.consumers = [name for name in self.markets if self.buys(name)]

    def buys(self, market: str) -> bool:
        return self.makes[market] is None

    def input_of(self, market: str) -> str | None:
        """The good that it uses, where one unit makes one unit. A source has none."""
        return next(iter(self.uses[market]), None)

    @cached_property
    def goods(self) -> list[str]:
        named = [good for name in self.markets for good in (*self.uses[name], self.makes[name]) if good]
        return list(dict.fromkeys(named + [end for lane in self.lanes for end in (lane.from_, lane.to)]))

    def title_of(self, good: str) -> str:
        return good if self._names_goods else f"the input of {good}"

    @cached_property
    def _names_goods(self) -> bool:
        return names_goods(self.stages)

    @cached_property
    def destinations(self) -> dict[str, list[str]]:
        """For each good, itself and all that it can be shipped to."""
        onward: dict[str, list[str]] = defaultdict(list)
        for lane in self.lanes:
            onward[lane.from_].append(lane.to)
        destinations = {}
        for good in self.goods:
            reached, seen = [good], {good}
            for place in reached:
                fresh = [to for to in dict.fromkeys(onward[place]) if to not in seen]
                reached += fresh
                seen.update(fresh)
            destinations[good] = reached
        return destinations

    @cached_property
    def _feeders(self) -> dict[str, list[str]]:
        feeders: dict[str, list[str]] = {name: [] for name in self.markets}
        for name in self.markets:
            for customer in self.customers(name):
                feeders[customer].append(name)
        return feeders

    def feeders(self, market: str) -> list[str]:
        """The markets whose goods it can use."""
        return self._feeders[market]

    def customers(self, market: str) -> list[str]:
        """The markets that can use what it makes."""
        made = self.makes[market]
        return [] if made is None else [user for good in self.destinations[made] for user in self.users[good]]

    @cached_property
    def shape(self) -> ShapeName:
        if any(sum(uses.values()) > 1 for uses in self.uses.values()):
            has_a_choice = self.lanes or len(self.consumers) > 1 or self.has_merges
            return "general" if has_a_choice else "recipe"
        if self.lanes or len(self.consumers) > 1 or any(len(users) > 1 for users in self.users.values()):
            return "network"
        return "tree" if self.has_merges else "chain"

    @cached_property
    def needs(self) -> dict[str, int]:
        """Where each good has one maker: the lots that each market supplies for one finished lot."""
        needs = dict.fromkeys(self.consumers, 1)
        for name in self.downstream_first:
            if (made := self.makes[name]) is not None:
                needs[name] = sum(needs[user] * self.uses[user][made] for user in self.users[made])
        return needs

    @property
    def is_one_line(self) -> bool:
        """Whether every market trades the same quantity."""
        return self.shape == "chain"

    @cached_property
    def has_merges(self) -> bool:
        return any(len(makers) > 1 for makers in self.makers.values())

    @cached_property
    def depths(self) -> dict[str, int]:
        """How many markets lie on the longest way from each one to some consumers.

        A market that is part of a loop, or that feeds one, is left out.
        """
        depths: dict[str, int] = {}
        unplaced = {name: len(self.customers(name)) for name in self.markets}
        ready = [name for name in self.markets if not unplaced[name]]
        for name in ready:
            depths[name] = max((depths[customer] + 1 for customer in self.customers(name)), default=0)
            for feeder in self.feeders(name):
                unplaced[feeder] -= 1
                if not unplaced[feeder]:
                    ready.append(feeder)
        return depths

    @cached_property
    def downstream_first(self) -> list[str]:
        return sorted(self.markets, key=self.depths.__getitem__)

    @property
    def upstream_first(self) -> Sequence[str]:
        return self.downstream_first[::-1]

    def is_balanced(self, lots: Mapping[str, int], shipped: Sequence[int] = ()) -> bool:
        """Whether just as much of every good is made or arrives as is used or leaves."""
        left: dict[str, int] = defaultdict(int)
        for name in self.markets:
            if (made := self.makes[name]) is not None:
                left[made] += lots[name]
            for good, count in self.uses[name].items():
                left[good] -= count * lots[name]
        for lane, carried in zip(self.lanes, shipped, strict=False):
            left[lane.from_] -= carried
            left[lane.to] += carried
        return len(shipped) == len(self.lanes) and not any(left.values())

    def describe(self) -> str:
        return "; ".join(map(self._work_of, self.markets)) if self._names_goods else self._ways()

    def _work_of(self, market: str) -> str:
        used = " + ".join(
            good if count == 1 else f"{count} {good}" for good, count in self.uses[market].items()
        )
        work = f"{used} → {self.makes[market] or ''}"
        return f"{market} ({work.strip()})"

    def _ways(self) -> str:
        """Each source's way downstream, as far as the first market that an earlier way has reached."""
        reached: set[str] = set()
        ways = []
        for source in self.markets:
            if self.uses[source]:
                continue
            way = [source]
            while way[-1] not in reached and self.customers(way[-1]):
                way.append(self.customers(way[-1])[0])
            reached.update(way)
            ways.append(" → ".join(way))
        return "; ".join(ways)


layout_of = lru_cache(16)(Layout)
