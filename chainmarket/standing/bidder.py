"""A bidder's requests to one market."""

import secrets
from collections.abc import Callable, Sequence
from contextlib import AbstractAsyncContextManager
from urllib.parse import unquote

from pydantic import ValidationError

from broker.address import Broker
from broker.link import NoAnswerError
from chainmarket.running.client import PATIENCE, Client, Note, connected_client
from chainmarket.running.releases import why_unread
from protocol_messages.causes import first_problem
from protocol_messages.live import Ask, Award, Bid, BidSteps, Receipt, Remove, Request, RoundState, Withdraw
from protocol_messages.topics import BIDDERS, COORDINATOR, bidder_address, market_address
from scenarios.errors import InputError, UnfinishedError


def name_at(broker: Broker, given: str | None) -> str | None:
    """The bidder's name, by default its login's. None if it has none, or if the login is a service's."""
    is_a_service = (broker.username or "").startswith("@")
    return None if is_a_service else given or unquote(broker.username or "") or None


def connected_bidder(name: str, broker: Broker) -> AbstractAsyncContextManager[Client]:
    return connected_client(bidder_address(name), broker, [BIDDERS])


def request_for(steps: Sequence[tuple[str, str]]) -> Request:
    """From each step's price and quantity. With no steps, it withdraws the bid."""
    # A whole quantity goes as a JSON number, which is all that a market of version 1.0 takes.
    bids = [{"price": price, "quantity": int(size) if size.isdecimal() else size} for price, size in steps]
    request_id = secrets.token_hex(8)
    try:
        if len(bids) > 1:
            return BidSteps.model_validate({"steps": bids, "id": request_id})
        return Bid.model_validate(bids[0] | {"id": request_id}) if bids else Withdraw(id=request_id)
    except ValidationError as error:
        raise InputError(first_problem(error)) from None


async def _announcement(
    client: Client, is_wanted: Callable[[str, RoundState], bool]
) -> tuple[str, RoundState]:
    """The latest round's id and state, or the first that the coordinator announces and that is wanted."""

    def wanted(note: Note) -> bool:
        state = note.message
        return (
            note.peer == COORDINATOR and isinstance(state, RoundState) and is_wanted(note.round or "", state)
        )

    _, round_id, state = await client.call(
        None, wanted, "the coordinator (has a round been opened?)", PATIENCE
    )
    assert round_id is not None
    assert isinstance(state, RoundState)
    return round_id, state


async def next_open_round(client: Client, after: str | None) -> tuple[str, RoundState]:
    """It waits for as long as the broker can be reached."""
    while True:
        try:
            return await _announcement(
                client, lambda round_id, state: state.phase == "open" and round_id != after
            )
        except NoAnswerError:
            if client.is_cut_off:
                raise


async def announced_round(client: Client, market: str) -> str:
    """The latest round, once it is past opening."""
    round_id, state = await _announcement(client, lambda _, state: state.phase != "opening")
    if market not in state.settings.markets:
        raise InputError(
            f"there is no market {market!r}; the markets are {', '.join(state.settings.markets)}"
        )
    return round_id


async def submit(client: Client, market: str, round_id: str | None, request: Request | Remove) -> Receipt:
    def wanted(note: Note) -> bool:
        receipt = note.message
        return isinstance(receipt, Receipt) and bool(
            receipt.id == request.id or why_unread(market, request, receipt)
        )

    answer = await client.call(
        Note(market_address(market), round_id, request), wanted, f"market {market!r}", PATIENCE
    )
    assert isinstance(answer.message, Receipt)
    if why := why_unread(market, request, answer.message):
        return Receipt(accepted=False, reason=why, id=request.id)
    return answer.message


async def place(client: Client, market: str, round_id: str, request: Request) -> None:
    receipt = await submit(client, market, round_id, request)
    if not receipt.accepted:
        raise InputError(f"the market refused it: {receipt.reason}")


def check_awarded(round_id: str, award: Award) -> None:
    if award.status == "aborted":
        raise UnfinishedError(f"round {round_id} was aborted, and nothing is awarded: {award.reason}")
    if award.status == "unknown":
        raise InputError(f"round {round_id}: {award.reason}")


async def award(client: Client, market: str, round_id: str, wait: bool) -> Award:
    ask = Note(market_address(market), round_id, Ask())

    def wanted(note: Note) -> bool:
        ours = note[:2] == ask[:2] and isinstance(note.message, Award)
        return ours and not (wait and getattr(note.message, "status", None) == "pending")

    answer = await client.call(ask, wanted, f"market {market!r}", None if wait else PATIENCE)
    assert isinstance(answer.message, Award)
    return answer.message
