"""Of several best allocations, the one that comes first in an order that no bid can change.

The order is that of networks: the most lots for consumers, then the most for each market from the consumers
back, then the least on each lane. After that, the most for each firm's bid, by market and then by arrival.

A solve for each of these wishes would be slow. But one solve can serve several, as the digits of one number.
If a wish can vary by 4 and the next by 9, then 10 × the first + the second puts them in order.
"""

from collections.abc import Iterator

from market_node.programme.highs import TOO_LARGE, Sum, UnsolvedError
from market_node.programme.problem import Choice
from market_node.programme.windows import Quantity, Windows, added

_LARGEST_NUMBER = 10**6  # that the wishes of one solve may make


def first_in_order(windows: Windows, best: Choice) -> Choice:
    """`best` is one of the best allocations, and the windows must hold them all."""
    problem, model, cost = windows.problem, windows.model, windows.problem.cost_of(best)
    model.allow_only_the_cheapest(cost - windows.base_cost)
    for wishes in _in_groups(windows):
        number: dict[int, int] = {}
        for form, span in wishes:
            number = {v: number.get(v, 0) * (span + 1) + form.get(v, 0) for v in number.keys() | form.keys()}
        candidate = model.minimise(number)
        if candidate is None or candidate.of(number) - candidate.bound > 0.5:
            raise UnsolvedError(TOO_LARGE)
        best = windows.choice(candidate)
        if not problem.allows(best) or problem.cost_of(best) != cost:
            raise UnsolvedError(TOO_LARGE)
        for form, _ in wishes:
            model.require(form, candidate.of(form), candidate.of(form))
    return best


def _in_groups(windows: Windows) -> Iterator[list[tuple[Sum, int]]]:
    """Each wish that can vary at all, as a form to minimise and how far it can vary."""
    model, group, size = windows.model, list[tuple[Sum, int]](), 1
    for wish in _wishes(windows):
        form = {v: times for v, times in added(wish)[1].items() if model.lows[v] < model.highs[v]}
        span = sum(abs(times) * (model.highs[v] - model.lows[v]) for v, times in form.items())
        if group and size * (span + 1) > _LARGEST_NUMBER:
            yield group
            group, size = [], 1
        if span:
            group.append((form, span))
            size *= span + 1
    if group:
        yield group


def _wishes(windows: Windows) -> Iterator[list[tuple[Quantity, int]]]:
    """A weight of −1 asks for the most lots, and 1 for the least."""
    layout, by_market = windows.problem.layout, windows.by_market()
    yield [(quantity, -1) for name in layout.consumers for quantity in by_market[name]]
    for name in layout.downstream_first:
        yield [(quantity, -1) for quantity in by_market[name]]
    for lane in windows.lanes:
        yield [(lane, 1)]
    firms_bids = {
        (layout.markets.index(bid.market), bid.position): quantity
        for firm, quantities in zip(windows.problem.firms, windows.firms, strict=True)
        for bid, quantity in zip(firm.bids, quantities, strict=True)
    }
    settled = set()  # a block's bids share a variable
    for _, quantity in sorted(firms_bids.items()):
        if quantity.variable not in settled:
            settled.add(quantity.variable)
            yield [(quantity._replace(times=1), -1)]
