"""What trade reduction keeps on the general shape, written afresh from docs/shapes.md."""

from collections import Counter

from chainmarket.outcome import Quantities
from protocol_messages.layout import Layout


def kept_of(layout: Layout, efficient: Quantities) -> Quantities:
    """Every list here has an entry for each market, and then one for each lane."""
    left = [*(efficient.lots[name] for name in layout.markets), *efficient.shipped]
    kept = left.copy()
    for consumers in map(layout.markets.index, layout.consumers):
        while left[consumers]:
            one_set = _one_set(layout, consumers, left)
            copies = min(have // lots for have, lots in zip(left, one_set, strict=True) if lots)
            left = [have - copies * lots for have, lots in zip(left, one_set, strict=True)]
            kept = [have - lots for have, lots in zip(kept, one_set, strict=True)]
    return Quantities(dict(zip(layout.markets, kept, strict=False)), kept[len(layout.markets) :])


def _one_set(layout: Layout, consumers: int, left: list[int]) -> list[int]:
    """Start with one consumer's lot. Add up what the set needs, meet that from the makers and then the lanes
    in their order, and repeat until it needs no more."""
    outputs = [*map(layout.makes.__getitem__, layout.markets), *(lane.to for lane in layout.lanes)]
    inputs = [*map(layout.uses.__getitem__, layout.markets), *({lane.from_: 1} for lane in layout.lanes)]
    taken = [0] * len(left)
    while True:
        needed: Counter[str | None] = Counter()
        for own, lots in zip(inputs, taken, strict=True):
            needed.update({good: count * lots for good, count in own.items()})
        before, taken = taken, []
        for place, good in enumerate(outputs):
            taken.append(1 if place == consumers else min(needed[good], left[place]))
            needed[good] -= taken[-1] if good else 0
        if taken == before:
            return taken
