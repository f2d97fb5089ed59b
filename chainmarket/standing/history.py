"""The recorded rounds of a standing chain: for each, a folder with `round.json` and `trace.jsonl`."""

import shutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, TypeAdapter, ValidationError

from broker.durable import replace_file
from chainmarket.results.checks import Check
from chainmarket.results.result import Result
from chainmarket.standing.figures import Figures, figures_in, figures_recorded
from chainmarket.standing.stored import read_stored
from chainmarket.traces.recorded_result import recorded_result
from chainmarket.traces.rounds import RoundLog, one_round
from protocol_messages.live import DECIDED, Phase, RoundState
from protocol_messages.model import RoundId
from protocol_messages.settings import Settings
from scenarios.errors import InputError

_ROUND_ID: TypeAdapter[str] = TypeAdapter(RoundId)


class Entry(BaseModel):
    """What is known of a round without reading its trace."""

    version: Literal[1] = 1
    id: RoundId
    opened: float
    settings: Settings
    is_live: bool
    phase: Phase = "opening"
    reason: str | None = None
    state: RoundState | None = None
    """The coordinator's last word on a live round."""
    gaps: list[str] = []
    """Why the trace may lack messages."""
    is_completed: bool = False
    """Whether the coordinator has been asked for what the gaps left out, so that it need not be again."""
    remarks: list[str] = []
    """How a scenario was read, and the warnings that it gave."""
    expectation: Check | None = None
    draft: str | None = None
    """The console's name for the scenario that was run."""

    @property
    def is_decided(self) -> bool:
        return self.phase in DECIDED

    @property
    def awaits_the_coordinator(self) -> bool:
        """Whether the coordinator may know more of this round."""
        return self.is_live and not self.is_completed and (bool(self.gaps) or not self.is_decided)


class History:
    def __init__(self, state: Path) -> None:
        self.folder = state / "history"

    def trace(self, round_id: str) -> Path:
        return self.folder_of(round_id) / "trace.jsonl"

    def entries(self) -> list[Entry]:
        """The latest first."""
        return sorted(self._entries(), key=lambda entry: entry.opened, reverse=True)

    def entry(self, round_id: str) -> Entry | None:
        try:
            path = self.folder_of(round_id) / "round.json"
        except ValidationError:
            return None
        return read_stored(path, Entry)

    def save(self, entry: Entry) -> None:
        self.folder_of(entry.id).mkdir(parents=True, exist_ok=True)
        replace_file(self.folder_of(entry.id) / "round.json", entry.model_dump_json(), mode=0o640)

    def delete(self, round_id: str) -> None:
        """A mark stays, or the coordinator's next announcement would bring the round back."""
        shutil.rmtree(self.folder_of(round_id), ignore_errors=True)
        self.folder_of(round_id).mkdir()

    def was_deleted(self, round_id: str) -> bool:
        folder = self.folder_of(round_id)
        return folder.exists() and not any(folder.iterdir())

    def log(self, entry: Entry) -> RoundLog:
        # The last line may be one that is just being written.
        return one_round(self.trace(entry.id), None, lambda _: None)

    def figures(self, entry: Entry) -> Figures | None:
        """None unless the round has cleared. Those that take reading the trace are kept beside it."""
        if entry.phase != "committed":
            return None
        if entry.state and entry.state.summary:
            return figures_in(entry.state.summary, entry.settings)
        path, figures = self.folder_of(entry.id) / "figures.json", None
        with suppress(InputError, OSError):  # a damaged trace or a folder that is read-only still has a list
            figures = read_stored(path, Figures) or figures_recorded(self.log(entry))
            if figures and not path.exists():
                replace_file(path, figures.model_dump_json(), mode=0o640)
        return figures

    def _entries(self) -> Iterator[Entry]:
        return filter(None, (read_stored(path, Entry) for path in self.folder.glob("round-*/round.json")))

    def folder_of(self, round_id: str) -> Path:
        return self.folder / f"round-{_ROUND_ID.validate_python(round_id)}"


def result_in(entry: Entry, log: RoundLog) -> Result | None:
    result = recorded_result(log)
    if result and entry.expectation:
        return replace(result, checks=[*result.checks, entry.expectation])
    return result
