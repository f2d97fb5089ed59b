"""Writing the rounds that cross the broker into the history."""

import logging
import time
from collections import Counter, defaultdict
from typing import BinaryIO

from chainmarket.standing.history import Entry, History
from chainmarket.standing.recovery import Recovered
from chainmarket.traces.format import Header, Line, Record, read
from protocol_messages.control import Close, Verdict
from protocol_messages.live import RoundState
from protocol_messages.settings import Settings
from protocol_messages.topics import COORDINATOR, RUN, is_bidder
from scenarios.errors import InputError

log = logging.getLogger("chainmarket.console")

AWAY = "the console was down or cut off for part of this round"
_LATE = "the console did not see this round open"
_MISSED = "the console was down, so all that is known of this round is from the coordinator's store"
_CROWDED = "bidders sent more than is recorded of a round"
_DROPPED = "the broker did not pass every message on to the console"
_UNWRITTEN = "the disk would not take all of the trace"
_QUESTIONS_AND_ANSWERS = "ask", "round-state", "ask-record", "record-part"
_MOST_BIDDER_BYTES = 50_000_000
_AFTERMATH = 10.0  # seconds for awards and counters to follow a verdict
_SILENCE = 600.0  # after which a scenario's round has surely lost its leader


class _Streams:
    """A stream's frames are numbered from 0, so it shows when one was missed."""

    def __init__(self) -> None:
        self._seen: Counter[tuple[str, str]] = Counter()
        self._sent: Counter[tuple[str, str]] = Counter()

    def add(self, message_id: str, frames: int) -> None:
        ends, _, number = message_id.rpartition("#")
        seq, _, epoch = number.partition("~")
        self._seen[ends, epoch] += frames
        self._sent[ends, epoch] = max(self._sent[ends, epoch], int(seq) + frames)

    @property
    def are_whole(self) -> bool:
        return self._seen >= self._sent


def _commitment(entry: Entry) -> str | None:
    return entry.state.commitment if entry.state else None


class Recording:
    def __init__(self, history: History) -> None:
        self._history = history
        self._entries = {entry.id: entry for entry in history.entries() if not entry.is_decided}
        """The rounds that are being recorded."""
        self._files: dict[str, BinaryIO] = {}
        self._stop_at = {
            entry.id: time.time() + _SILENCE for entry in self._entries.values() if not entry.is_live
        }
        self._bidder_bytes: Counter[str] = Counter()
        self._streams: dict[str, _Streams] = defaultdict(_Streams)
        self.may_lack_something = True
        """True if something may have been missed since the coordinator was last asked."""

    def interrupted(self) -> None:
        self.may_lack_something = True
        for entry in self._entries.values():
            if not entry.is_decided:
                self.note_gap(entry.id, AWAY)

    def note_gap(self, round_id: str, gap: str) -> None:
        if (entry := self._entries.get(round_id)) and gap not in entry.gaps:
            entry.gaps.append(gap)
            self.may_lack_something |= entry.is_decided
            self._save(entry)

    def take(self, line: Line) -> None:
        """A record's time is by the clock."""
        if isinstance(line, Header):
            if line.round and line.settings:
                self._begin(line.round, line.settings, is_live=False)
        elif (entry := self._entries.get(line.round or "")) and self._has_room(entry, line):
            self._write(entry, line.model_copy(update={"time": round(line.time - entry.opened, 6)}))
            if line.id and not is_bidder(line.sender):
                self._streams[entry.id].add(line.id, line.frames)
            if not entry.is_live and line.sender == RUN:
                self._follow_scenario(entry, line)

    def take_state(self, round_id: str, state: RoundState) -> None:
        """The coordinator has said where a live round stands."""
        is_late = round_id not in self._entries and state.phase != "opening"
        if (entry := self._begin(round_id, state.settings, is_live=True)) is None:
            return
        if is_late:
            entry.opened = min(entry.opened, state.closes_at or entry.opened)  # until `complete` knows better
            self.note_gap(round_id, _LATE)
        if entry.state != state:
            entry.is_live, entry.state, entry.phase, entry.reason = True, state, state.phase, state.reason
            self._stop_at.pop(round_id, None)
            self.may_lack_something |= entry.is_decided and bool(entry.gaps)
            self._save(entry)
        if entry.is_decided:
            self._stop_at.setdefault(round_id, time.time() + _AFTERMATH)

    def is_recording(self, round_id: str) -> bool:
        return round_id in self._entries

    def lacks(self, round_id: str) -> bool:
        """Whether to fetch this decided round. One that is being watched without gaps will end by itself."""
        if entry := self._entries.get(round_id) or self._history.entry(round_id):
            return entry.awaits_the_coordinator and bool(entry.gaps)
        return not self._history.was_deleted(round_id)

    def complete(self, recovered: Recovered) -> None:
        """Give a round its true time and its verdict, and add to its trace the facts that are not there."""
        theirs, was_recording = recovered.entry, self.is_recording(recovered.entry.id)
        entry = self._entries.get(theirs.id) or self._history.entry(theirs.id)
        if entry is None and (entry := self._begin(theirs.id, theirs.settings, is_live=True)):
            entry.gaps.append(_MISSED)
        if entry is None:  # it has just been deleted
            return
        entry.is_completed = True
        # A coordinator with a new store may have given this id to another round, which has another coin.
        is_the_same_round = _commitment(entry) in (None, _commitment(theirs))
        if is_the_same_round:
            entry.state, entry.phase, entry.reason = theirs.state, theirs.phase, theirs.reason
            if _MISSED in entry.gaps or _LATE in entry.gaps:
                entry.opened, entry.remarks = theirs.opened, theirs.remarks
            self._add_missing(entry, recovered.records)
        self._save(entry)
        if was_recording:
            self._stop_at.setdefault(entry.id, time.time() + _AFTERMATH)
        else:
            self.stop(entry.id)

    def _add_missing(self, entry: Entry, records: list[Record]) -> None:
        try:
            lines = read(self._history.trace(entry.id), lambda _: None)
            there = {(line.sender, line.kind) for line in lines if isinstance(line, Record)}
        except InputError:  # it is damaged, and its page says where
            return
        for record in records:
            # The verdict is written in any case, since a recovered record is how a trace shows its gaps.
            if (record.sender, record.kind) not in there or isinstance(record.payload, Verdict):
                self._write(entry, record)

    def undecided(self) -> list[str]:
        return [entry.id for entry in self._entries.values() if entry.is_live and not entry.is_decided]

    def tick(self, now: float) -> None:
        for round_id in [round_id for round_id, stop_at in self._stop_at.items() if now >= stop_at]:
            entry = self._entries[round_id]
            if not entry.is_decided:
                entry.phase, entry.reason = "aborted", "no verdict was seen from the command that ran it"
                self._save(entry)
            if not (entry.gaps or self._streams[round_id].are_whole):
                self.note_gap(round_id, _DROPPED)
            self.stop(round_id)

    def stop(self, round_id: str) -> None:
        self._entries.pop(round_id, None)
        self._stop_at.pop(round_id, None)
        self._bidder_bytes.pop(round_id, None)
        self._streams.pop(round_id, None)
        if file := self._files.pop(round_id, None):
            file.close()

    def close(self) -> None:
        for round_id in list(self._files):
            self.stop(round_id)

    def _begin(self, round_id: str, settings: Settings, is_live: bool) -> Entry | None:
        """None for a round whose recording is over."""
        if round_id not in self._entries:
            if self._history.entry(round_id) or self._history.was_deleted(round_id):
                return None
            entry = Entry(id=round_id, opened=time.time(), settings=settings, is_live=is_live)
            self._entries[round_id] = entry
            self._save(entry)
            self._write(entry, Header(transport="mqtt", round=round_id, settings=settings))
        return self._entries[round_id]

    def _follow_scenario(self, entry: Entry, record: Record) -> None:
        if entry.is_decided:
            return
        self._stop_at[entry.id] = time.time() + _SILENCE
        if isinstance(verdict := record.payload, Verdict):
            entry.phase, entry.reason = "committed" if verdict.committed else "aborted", verdict.reason
            self._stop_at[entry.id] = time.time() + _AFTERMATH
            self._save(entry)
        elif isinstance(record.payload, Close):
            entry.phase = "closing"

    def _has_room(self, entry: Entry, record: Record) -> bool:
        if record.kind in _QUESTIONS_AND_ANSWERS and COORDINATOR in (record.sender, record.receiver):
            return False  # the console's own polling
        if is_bidder(record.sender) or is_bidder(record.receiver):
            self._bidder_bytes[entry.id] += record.size
            if self._bidder_bytes[entry.id] > _MOST_BIDDER_BYTES:
                self.note_gap(entry.id, _CROWDED)
                return False
        return True

    def _write(self, entry: Entry, line: Line) -> None:
        try:
            if entry.id not in self._files:
                file = self._files[entry.id] = self._history.trace(entry.id).open("a+b")
                file.seek(0)
                file.truncate(file.read().rfind(b"\n") + 1)  # a kill may have cut the last line
            self._files[entry.id].write(line.model_dump_json().encode() + b"\n")
            self._files[entry.id].flush()
        except OSError:
            self.note_gap(entry.id, _UNWRITTEN)

    def _save(self, entry: Entry) -> None:
        try:
            self._history.save(entry)
        except OSError as error:  # bidding can go on without its recording
            log.warning(
                "round %s cannot be recorded in %s: %s", entry.id, self._history.folder, error.strerror
            )
