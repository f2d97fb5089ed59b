"""Bids that come from bidders, one by one, and the awards that go back to them."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from market_node.book import Book
from market_node.market.reasons import explainer
from market_node.payments import lots_won, paid
from market_node.service.store import Store
from protocol_messages.amounts import places, plain, to_amount, to_lots, to_quantity, to_ticks
from protocol_messages.control import Allocation, Close, Tier, Verdict
from protocol_messages.limits import MAX_AMOUNT, MAX_BIDS, MAX_LIVE_LOTS, MAX_LOTS, MAX_REQUESTS_PER_BIDDER
from protocol_messages.live import Award, AwardStatus, Remove, Request, Step, StepAward, Withdraw
from protocol_messages.messages import Message, digest_of
from protocol_messages.settings import Settings
from protocol_messages.topics import RUN, bidder_address, name_of

LATE = "the round is closed"


def awards_of(book: Book, buying: bool, tiers: Sequence[Tier], allocation: Allocation) -> dict[str, Award]:
    """Each bidder's award in a committed round, by name."""
    won, payments = lots_won(book, allocation), paid(book, tiers, allocation)
    explain = explainer(book, buying, tiers, allocation)
    bids_of: dict[str, list[int]] = defaultdict(list)
    for index in range(len(book)):
        bids_of[book.bidder(index)].append(index)

    def step(index: int) -> StepAward:
        units, payment = (
            to_quantity(won[index], book.lot),
            to_amount(payments.ticks[index], payments.decimals),
        )
        return StepAward(bid=book.price(index), quantity=book.quantity(index), units=units, payment=payment)

    return {
        bidder: Award.of("committed", list(map(step, bids)), explain(bids) or None)
        for bidder, bids in bids_of.items()
    }


class LiveBids:
    from_leader = frozenset[str]()

    def __init__(self, settings: Settings, store: Store, round_id: str) -> None:
        self.settings, self._store, self._round_id = settings, store, round_id
        self._closed: Book | None = None
        self.digest: str | None = None
        """Of the closed book."""
        self.accepted = self.accepted_since_start = 0
        """Requests in the store, and how many of them this process has taken."""
        self._removed: set[str] = set()
        self._standing: dict[str, tuple[Step, ...]] = {}  # by bidder's address, in order of arrival
        self._lots = self._steps = 0
        self._request_ids: set[tuple[str, str]] = set()
        self._requests: Counter[str] = Counter()

    def handle(self, bidder: str, request: Request, is_closed: bool) -> str | None:
        """Apply a bidder's request, or give the reason not to."""
        if bidder in self._removed:
            return "the operator has removed you from this round"
        if (bidder, request.id) in self._request_ids:
            return None
        repeated = request.steps == self._standing.get(bidder, ())
        if is_closed:
            return None if repeated else LATE
        if repeated and request.id is None:
            return None
        if reason := self._objection(bidder, request):
            return reason
        self._accept(bidder, request)
        return None

    def remove(self, request: Remove, is_closed: bool) -> str | None:
        """What became of the bidder's bid; None if it has had none."""
        bidder = bidder_address(request.bidder)
        if is_closed and bidder in self._standing:
            return "the round is closed, so its bid stands"
        if not is_closed and bidder not in self._removed:
            self._accept(RUN, request)
        return "its bid is taken back" if bidder in self._removed and self._requests[bidder] else None

    def _accept(self, author: str, request: Request | Remove) -> None:
        self._store.append(self._round_id, author, request)
        self.restore(author, request)
        self.accepted_since_start += 1

    @property
    def bidders(self) -> int:
        return len(self._standing)

    def unsettled_award(self, bidder: str, status: AwardStatus, reason: str | None = None) -> Award:
        """The bidder's standing bid, with nothing won."""
        steps, nothing = [], to_quantity(0, self.settings.lot)
        for step in self._standing.get(bidder, ()):
            quantity = to_quantity(self._lots_in([step]), self.settings.lot)
            steps.append(StepAward(bid=step.price, quantity=quantity, units=nothing))
        return Award.of(status, steps, reason)

    def _lots_in(self, steps: Sequence[Step]) -> int:
        return sum(to_lots(step.quantity, self.settings.lot) or 0 for step in steps)

    def _objection(self, bidder: str, request: Request) -> str | None:
        if self._requests[bidder] >= MAX_REQUESTS_PER_BIDDER:
            return f"a bidder may make {MAX_REQUESTS_PER_BIDDER:,} requests a round"
        for step in request.steps:
            if not -MAX_AMOUNT < step.price < MAX_AMOUNT or step.quantity >= MAX_AMOUNT:
                return f"a price or a quantity is below {MAX_AMOUNT:.0e} in size"
            if places(step.price) > self.settings.decimals:
                return f"prices in this round have at most {self.settings.decimals} decimal places"
            if to_lots(step.quantity, self.settings.lot) is None:
                return f"quantities in this round are multiples of {plain(self.settings.lot)}"
        lots, replaced = self._lots_in(request.steps), self._standing.get(bidder, ())
        if lots > MAX_LIVE_LOTS:
            return f"a bidder's quantity is at most {MAX_LIVE_LOTS:.0e} lots"
        too_many_steps = self._steps + len(request.steps) - len(replaced) > MAX_BIDS
        if too_many_steps or self._lots + lots - self._lots_in(replaced) > MAX_LOTS:
            return "the book is full"
        return None

    def restore(self, author: str, message: Message) -> None:
        if isinstance(message, Close):
            self._closed = self._standing_book()
            self.digest = digest_of(self._closed.to_message())
        if isinstance(message, Remove):
            author, message = bidder_address(message.bidder), Withdraw()
            self._removed.add(author)
            self._requests[author] -= 1
        if not isinstance(message, Request):
            return
        self.accepted += 1
        self._requests[author] += 1
        if message.id is not None:
            self._request_ids.add((author, message.id))
        if message.steps == self._standing.get(author, ()):
            return  # the same bid keeps its place; a changed one goes to the back
        replaced = self._standing.pop(author, ())
        self._lots += self._lots_in(message.steps) - self._lots_in(replaced)
        self._steps += len(message.steps) - len(replaced)
        if message.steps:
            self._standing[author] = message.steps

    def is_ready(self) -> bool:
        return True

    def book(self) -> Book:
        return self._standing_book() if self._closed is None else self._closed

    def _standing_book(self) -> Book:
        prices, lots, bidders = [], [], []
        for bidder, steps in self._standing.items():
            for step in steps:
                prices.append(to_ticks(step.price, self.settings.decimals))
                lots.append(self._lots_in([step]))
                bidders.append(name_of(bidder))
        return Book.of(prices, self.settings.decimals, lots, bidders, self.settings.lot)

    def awards(self, verdict: Verdict, won: Mapping[str, Award]) -> dict[str, Award]:
        """By bidder's address. `won` is empty unless the round committed."""
        return {
            bidder: won.get(name_of(bidder)) or self.unsettled_award(bidder, "aborted", verdict.reason)
            for bidder in self._standing
        }
