"""A market's round whose bids come from bidders, one by one, and whose awards go back to them."""

from collections import Counter
from decimal import Decimal

from market_node.book import Book
from market_node.market_round import MarketRound
from market_node.round import Office
from protocol_messages.amounts import exact, places, to_ticks
from protocol_messages.control import Allocation, Bids, Close, Open, Report, Verdict
from protocol_messages.limits import MAX_AMOUNT, MAX_REQUESTS_PER_BIDDER, MAX_UNITS
from protocol_messages.live import Award, Bid, Withdraw
from protocol_messages.messages import Message
from protocol_messages.topics import name_of

LATE = "the round is closed"
_VERDICT_PATIENCE = 2.0

Request = Bid | Withdraw


def asks_for(request: Request, price: Decimal | None, quantity: int) -> bool:
    """Whether the request asks for just this bid; for no bid, a price of None."""
    return (price, quantity) == ((request.price, request.quantity) if isinstance(request, Bid) else (None, 0))


@exact
def awards_of(book: Book, report: Report, allocation: list[list[int]]) -> list[Award]:
    """Each bidder's award in a committed round."""
    awards = []
    for index in range(len(book)):
        won = [(units[index], tier.price) for units, tier in zip(allocation, report.tiers, strict=True)]
        award = Award(
            status="committed",
            bid=book.price(index),
            quantity=book.quantity(index),
            units=sum(units for units, _ in won),
            payment=sum((units * price for units, price in won), Decimal(0)),
        )
        awards.append(award)
    return awards


class LiveRound(MarketRound):
    def __init__(self, office: Office, round_id: str, leader: str, opening: Open, now: float) -> None:
        super().__init__(office, round_id, leader, opening, now)
        self.peers[leader] = {"open", "close", "verdict"}
        self._standing: dict[str, Bid] = {}  # by bidder's address, in order of arrival
        self._units = 0
        self._request_ids: set[tuple[str, str]] = set()
        self._requests: Counter[str] = Counter()

    def handle(self, bidder: str, request: Request, now: float) -> str | None:
        """Apply a bidder's request, or give the reason not to."""
        if (bidder, request.id) in self._request_ids:
            return None
        repeated = asks_for(request, *self.standing(bidder))
        closed = self.heard(self.leader, Close) or self.heard(self.leader, Verdict)
        if closed or now >= (self.opening.closes_at or 0):
            return None if repeated else LATE
        if repeated and request.id is None:
            return None
        if reason := self._objection(bidder, request):
            return reason
        self.office.store.append(self.id, bidder, request)
        self.restore(bidder, request)
        return None

    def standing(self, bidder: str) -> tuple[Decimal | None, int]:
        bid = self._standing.get(bidder)
        return (bid.price, bid.quantity) if bid else (None, 0)

    def _objection(self, bidder: str, request: Request) -> str | None:
        if self._requests[bidder] >= MAX_REQUESTS_PER_BIDDER:
            return f"a bidder may make {MAX_REQUESTS_PER_BIDDER:,} requests a round"
        if isinstance(request, Withdraw):
            return None
        if not 0 <= request.price < MAX_AMOUNT:
            return f"a price is at least 0 and below {MAX_AMOUNT:.0e}"
        if places(request.price) > self.settings.decimals:
            return f"prices in this round have at most {self.settings.decimals} decimal places"
        if self._units + request.quantity - self.standing(bidder)[1] > MAX_UNITS:
            return f"the book is full, at {MAX_UNITS:,} units"
        return None

    def restore(self, party: str, message: Message) -> None:
        if isinstance(message, Close):
            self.book = self._closed_book()
        if not isinstance(message, Request):
            super().restore(party, message)
            return
        self._requests[party] += 1
        if message.id is not None:
            self._request_ids.add((party, message.id))
        if asks_for(message, *self.standing(party)):
            return  # the same bid keeps its place; a changed one goes to the back
        if replaced := self._standing.pop(party, None):
            self._units -= replaced.quantity
        if isinstance(message, Bid):
            self._standing[party] = message
            self._units += message.quantity

    def has_bids(self) -> bool:
        return True

    def _closed_book(self) -> Book:
        bids, decimals = self._standing.values(), self.settings.decimals
        prices = [to_ticks(bid.price, decimals) for bid in bids]
        return Book.of(prices, decimals, [bid.quantity for bid in bids], list(map(name_of, self._standing)))

    def vote(self, now: float) -> None:
        super().vote(now)
        if self.said(self.leader, Allocation) and not self.said(self.leader, Bids):
            # The closed book lets the coordinator check the outcome before any award is released.
            self.say(self.leader, self.book.to_message(), now)
            self.ask_at = min(self.ask_at, now + _VERDICT_PATIENCE)

    def conclude(self, verdict: Verdict) -> None:
        if verdict.committed and (report := self.decided(Report)):
            awards = awards_of(self.book, report, [units.tolist() for units in self.allocation(report)])
        else:
            awards = [
                Award(status="aborted", bid=bid.price, quantity=bid.quantity, reason=verdict.reason)
                for bid in self._standing.values()
            ]
        for bidder, award in zip(self._standing, awards, strict=True):
            self.office.store.append(self.id, bidder, award)
            self.office.note(bidder, self.id, award)
