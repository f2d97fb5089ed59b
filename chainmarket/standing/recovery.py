"""Fetching past rounds from the coordinator, whose store has every book and vote of those that it led."""

import asyncio
from collections.abc import Callable
from typing import NamedTuple

from pydantic import TypeAdapter, ValidationError

from broker.address import Broker
from chainmarket.running.client import PATIENCE, Client, Note, connected_client
from chainmarket.running.releases import Need, check_releases
from chainmarket.standing.history import Entry
from chainmarket.standing.operator import chain_status, state_of
from chainmarket.traces.format import Header, Record
from chainmarket.traces.rounds import RoundLog
from protocol_messages.causes import first_problem
from protocol_messages.control import Report
from protocol_messages.live import DECIDED, Receipt, RoundState
from protocol_messages.messages import Message, to_json
from protocol_messages.past import AskRecord, ListRounds, PastRound, RecordPart, RoundList
from protocol_messages.topics import COORDINATOR, RUN, SERVICES
from scenarios.errors import InputError

_RECORD: TypeAdapter[list[tuple[str, Message]]] = TypeAdapter(list[tuple[str, Message]])
NO_TIME = "The coordinator did not store when this round was opened, so it has its neighbour's time."


class Recovered(NamedTuple):
    entry: Entry
    records: list[Record]
    """What the coordinator heard and decided. The messages between the markets never passed it."""

    def log(self) -> RoundLog:
        header = Header(transport="mqtt", round=self.entry.id, settings=self.entry.settings)
        log = RoundLog(header, self.entry.id, self.entry.settings)
        for record in self.records:
            log.add(record)
        return log


class Listed(NamedTuple):
    id: str
    opened: float
    is_decided: bool
    remarks: list[str]


async def past_rounds(client: Client) -> list[Listed]:
    """The oldest first."""
    chain = (await chain_status(client)).chain
    await check_releases(client, chain, [COORDINATOR], [Need((1, 2), "a list of its past rounds")])
    rounds: list[PastRound] = []
    while True:
        page = await _ask(client, None, ListRounds(skip=len(rounds)), _is_page(len(rounds)))
        assert isinstance(page, RoundList)
        rounds += page.rounds
        if len(rounds) >= page.total:
            break
    listed, opened = [], next((past.opened for past in rounds if past.opened), 0.0)
    for past in rounds:
        opened = past.opened or opened
        is_decided = past.phase in DECIDED
        listed.append(Listed(past.id, opened, is_decided, [] if past.opened else [NO_TIME]))
    return listed


async def recover(client: Client, past: Listed) -> Recovered:
    """A round that is decided."""
    parts: list[RecordPart] = []
    while not parts or len(parts) < parts[0].count:
        part = await _ask(client, past.id, AskRecord(index=len(parts)), _is_part(len(parts)))
        assert isinstance(part, RecordPart)
        parts.append(part)
    return await asyncio.to_thread(_read_record, past, "".join(part.text for part in parts))  # it may be long


def _read_record(past: Listed, text: str) -> Recovered:
    try:
        (_, state), *facts = _RECORD.validate_json(text)
    except ValidationError as error:
        raise InputError(
            f"the coordinator's record of round {past.id} cannot be read: {first_problem(error)}"
        ) from None
    assert isinstance(state, RoundState)
    records, seconds = [], 0.0
    for author, message in facts:
        if isinstance(message, Report):  # the one fact that says when it was made
            seconds = max(seconds, round(message.decided - past.opened, 6))
        records.append(
            Record(
                time=seconds,
                round=past.id,
                id=None,
                sender=author,
                receiver=SERVICES if author == COORDINATOR else COORDINATOR,
                kind=message.kind,
                size=len(to_json(message)),
                payload=message,
                recovered=True,
            )
        )
    return Recovered(_entry(past, state), records)


async def entries_at(broker: Broker) -> list[Entry]:
    """The latest first, as in a console's history."""
    async with connected_client(RUN, broker) as client:
        return [_entry(past, await state_of(client, past.id)) for past in reversed(await past_rounds(client))]


async def round_at(broker: Broker, round_id: str | None) -> Recovered:
    """By default the latest. One that is not decided has no records."""
    async with connected_client(RUN, broker) as client:
        matching = [past for past in await past_rounds(client) if round_id in (None, past.id)]
        if not matching:
            raise InputError(
                f"the coordinator has led no round{f' {round_id}' if round_id else ''}; "
                "a `run --attach` leads its own, which only a console records"
            )
        past = matching[-1]
        entry = _entry(past, await state_of(client, past.id))
        return await recover(client, past) if entry.is_decided else Recovered(entry, [])


def _entry(past: Listed, state: RoundState) -> Entry:
    return Entry(
        id=past.id,
        opened=past.opened,
        settings=state.settings,
        is_live=True,
        phase=state.phase,
        reason=state.reason,
        state=state,
        remarks=past.remarks,
    )


def _is_page(skip: int) -> Callable[[Message], bool]:
    return lambda answer: isinstance(answer, RoundList) and answer.skip == skip


def _is_part(index: int) -> Callable[[Message], bool]:
    return lambda answer: isinstance(answer, RecordPart) and answer.index == index


async def _ask(
    client: Client, round_id: str | None, request: Message, answers_it: Callable[[Message], bool]
) -> Message:
    def wanted(note: Note) -> bool:
        is_refusal = round_id is not None and isinstance(note.message, Receipt)
        return note[:2] == (COORDINATOR, round_id) and (is_refusal or answers_it(note.message))

    answer = (
        await client.call(Note(COORDINATOR, round_id, request), wanted, "the coordinator", PATIENCE)
    ).message
    if isinstance(answer, Receipt):
        raise InputError(answer.reason)
    return answer
