"""A bidder's requests to one market."""

from chainmarket.standing.client import PATIENCE, Client, Note
from protocol_messages.live import Ask, Award, Receipt, Remove, Request, RoundState
from protocol_messages.topics import COORDINATOR, market_address
from scenarios.errors import InputError


async def announced_round(client: Client, market: str) -> str:
    """The latest round, once it is past opening."""

    def wanted(note: Note) -> bool:
        return (
            note.peer == COORDINATOR
            and isinstance(note.message, RoundState)
            and note.message.phase != "opening"
        )

    _, round_id, state = await client.call(
        None, wanted, "the coordinator (has a round been opened?)", PATIENCE
    )
    assert round_id is not None
    assert isinstance(state, RoundState)
    if market not in state.settings.markets:
        raise InputError(
            f"there is no market {market!r}; the markets are {', '.join(state.settings.markets)}"
        )
    return round_id


async def submit(client: Client, market: str, round_id: str | None, request: Request | Remove) -> Receipt:
    def wanted(note: Note) -> bool:
        return isinstance(note.message, Receipt) and note.message.id == request.id

    answer = await client.call(
        Note(market_address(market), round_id, request), wanted, f"market {market!r}", PATIENCE
    )
    assert isinstance(answer.message, Receipt)
    return answer.message


async def award(client: Client, market: str, round_id: str, wait: bool) -> Award:
    ask = Note(market_address(market), round_id, Ask())

    def wanted(note: Note) -> bool:
        ours = note[:2] == ask[:2] and isinstance(note.message, Award)
        return ours and not (wait and getattr(note.message, "status", None) == "pending")

    answer = await client.call(ask, wanted, f"market {market!r}", None if wait else PATIENCE)
    assert isinstance(answer.message, Award)
    return answer.message
