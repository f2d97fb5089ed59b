"""Trade reduction on any layout: which lots are given up.

A *procurement set* is one consumer's lot with all that goes into it. The efficient quantities are split into
*kinds* of set, and one set of each kind is given up. The split reads only those quantities. A winner cannot
move them by changing its bid, and that keeps the rule truthful.

Say that 3 joiners' crates take 2 planks each, 2 more crates are moulded, and 5 are sold. A set takes its
crate from the first maker that has one left. So there are 3 sets with a joiner and 2 planks, and then 2 with
a moulder. One of each goes: 2 planks, a joiner, a moulder and 2 consumers.
"""

from collections import Counter
from collections.abc import Iterator

from market_node.programme.problem import Choice
from protocol_messages.layout import Layout

Supplier = str | int
"""A market by its name, or one direction of a lane by its position."""


def without_one_of_each_kind(layout: Layout, efficient: Choice) -> Choice:
    kept = _by_supplier(efficient)
    for kind in _kinds(layout, efficient):
        kept.subtract(kind)
    shipped = tuple(kept[lane] for lane in range(len(layout.lanes)))
    return Choice({name: kept[name] for name in layout.markets}, shipped)


def _by_supplier(choice: Choice) -> Counter[Supplier]:
    suppliers: list[tuple[Supplier, int]] = [*choice.lots.items(), *enumerate(choice.shipped)]
    return Counter(dict(suppliers))


def _kinds(layout: Layout, efficient: Choice) -> Iterator[Counter[Supplier]]:
    left = _by_supplier(efficient)
    for consumers in layout.consumers:
        while left[consumers]:
            kind = _one_set(layout, consumers, left)
            copies = min(left[supplier] // lots for supplier, lots in kind.items())
            left.subtract({supplier: copies * lots for supplier, lots in kind.items()})
            yield kind


def _one_set(layout: Layout, consumers: str, left: Counter[Supplier]) -> Counter[Supplier]:
    """Each good comes from its first maker that has lots left, or failing that its first lane. What a set
    takes thus depends only on how much of each good it needs, so the needs can be met in any order."""
    taken: Counter[Supplier] = Counter({consumers: 1})
    needs = Counter(layout.uses[consumers])
    while needs:
        good = next(iter(needs))
        wanted = needs.pop(good)
        suppliers: list[tuple[Supplier, dict[str, int]]] = [(m, layout.uses[m]) for m in layout.makers[good]]
        suppliers += [(index, {lane.from_: 1}) for index, lane in enumerate(layout.lanes) if lane.to == good]
        for supplier, inputs in suppliers:
            if lots := min(wanted, left[supplier] - taken[supplier]):
                taken[supplier] += lots
                wanted -= lots
                needs.update({each: count * lots for each, count in inputs.items()})
    return taken
