"""Whether claimed winners are efficient where one unit need not make one unit, or where there are firms."""

from collections.abc import Mapping

from chainmarket.outcome import Outcome, breaks_terms
from market_node.programme.highs import Model
from protocol_messages.amounts import Lots, exact_dot, to_ticks
from protocol_messages.settings import Settings


def is_as_good(proved: Outcome, claimed: Mapping[str, Lots]) -> bool:
    settings = proved.settings
    if any(((claimed[name] < 0) | (claimed[name] > book.sizes)).any() for name, book in proved.books.items()):
        return False
    if any(breaks_terms(firm, own, proved.books, claimed) for firm, own in proved.firms.items()):
        return False
    shipped = _cheapest_shipping(settings, {name: int(won.sum()) for name, won in claimed.items()})
    if shipped is None:
        return False

    def cost(won: Mapping[str, Lots], carried: list[int]) -> int:
        bids = sum(
            exact_dot(book.costs(settings.buys(name)), won[name]) for name, book in proved.books.items()
        )
        lanes = zip(settings.layout.lanes, carried, strict=True)
        return bids + sum(to_ticks(lane.cost, settings.decimals) * lots for lane, lots in lanes)

    proved_winners = {name: market.won() for name, market in proved.markets.items()}
    return cost(claimed, shipped) == cost(proved_winners, list(proved.shipped))


def _cheapest_shipping(settings: Settings, lots: Mapping[str, int]) -> list[int] | None:
    """What each lane carries if the markets trade these lots; None if no way balances the goods."""
    layout, model, shipped = settings.layout, Model(), []
    if layout.lanes:
        everything = sum(lots.values())
        for lane in layout.lanes:
            room = lane.lots(settings.lot)
            most = everything if room is None else min(room, everything)
            model.whole(0, most, to_ticks(lane.cost, settings.decimals))
        for good in layout.goods:
            used = sum(layout.uses[user][good] * lots[user] for user in layout.users[good])
            short = used - sum(lots[maker] for maker in layout.makers[good])
            arriving = {
                n: 1 if lane.to == good else -1
                for n, lane in enumerate(layout.lanes)
                if good in (lane.to, lane.from_)
            }
            model.require(arriving, short, short)
        if (found := model.minimise()) is None:
            return None
        shipped = found.values
    return shipped if layout.is_balanced(lots, shipped) else None
