"""The one description of goods, markets and lanes. A chain and a tree are cases of it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Literal

from protocol_messages.chain import Stages

ShapeName = Literal["chain", "tree"]


class Layout:
    """Markets keep the order in which they were given. A source uses nothing, and consumers make nothing."""

    def __init__(self, stages: Stages) -> None:
        self.stages = stages
        self.markets = [stage.name for stage in stages]
        # Where markets name what they feed, a good is called after the market that uses it.
        fed = {stage.feeds for stage in stages}
        self.makes = {stage.name: stage.feeds for stage in stages}
        self.uses = {name: {name: 1} if name in fed else {} for name in self.markets}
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

    def feeders(self, market: str) -> list[str]:
        """The makers of what it uses."""
        return [maker for good in self.uses[market] for maker in self.makers[good]]

    def customers(self, market: str) -> list[str]:
        """The users of what it makes."""
        made = self.makes[market]
        return [] if made is None else self.users[made]

    @cached_property
    def shape(self) -> ShapeName:
        return "tree" if self.has_merges else "chain"

    @property
    def is_one_line(self) -> bool:
        """Whether every market trades the same quantity."""
        return self.shape == "chain"

    @cached_property
    def has_merges(self) -> bool:
        return any(len(makers) > 1 for makers in self.makers.values())

    @cached_property
    def depths(self) -> dict[str, int]:
        """How many markets lie on the longest way from each one to some consumers."""
        depths: dict[str, int] = {}
        unplaced = {name: len(self.customers(name)) for name in self.markets}
        ready = list(self.consumers)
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

    def is_balanced(self, lots: Mapping[str, int]) -> bool:
        """Whether just as much of every good is made as is used."""
        left: dict[str, int] = defaultdict(int)
        for name in self.markets:
            if (made := self.makes[name]) is not None:
                left[made] += lots[name]
            for good, count in self.uses[name].items():
                left[good] -= count * lots[name]
        return not any(left.values())

    def describe(self) -> str:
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
