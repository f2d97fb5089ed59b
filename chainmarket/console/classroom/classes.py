"""The classes that a console has held, the last of which is the current one, and their rounds' sheets."""

import time
from collections.abc import Mapping
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from broker.durable import replace_file
from chainmarket.console.classroom.sheet import Sheet, Source, sheet_file
from chainmarket.console.classroom.totals import Earnings, leaderboard
from chainmarket.console.full_disk import warning_if_unwritable
from chainmarket.console.seat import Seat
from chainmarket.standing.history import History
from chainmarket.standing.stored import read_stored
from protocol_messages.settings import Settings


class Class(BaseModel):
    number: int
    started: float
    rounds: list[str] = []
    """Their ids. A deleted round stays in the list, so that the others keep their numbers."""


class ClassBook(BaseModel):
    """`classes.json`: the classes, and what the operator chose last."""

    version: Literal[1] = 1
    classes: list[Class]
    unscored: list[str] = []
    """The ids of the rounds whose sheets are still to be filled in."""
    last_terms: dict[str, str] = {}
    """The form that opened the last round, as it was typed."""
    hides_names: bool = False
    rounds_left: int = 0
    """Of a series, so that a console that is restarted can say what it has not played."""


class Classes:
    def __init__(self, state: Path, history: History) -> None:
        self._path, self._history = state / "console" / "classes.json", history
        first = Class(number=1, started=time.time())
        self.book = read_stored(self._path, ClassBook) or ClassBook(classes=[first])
        self._sheets: dict[str, Sheet | None] = {}
        self._leaderboards: dict[int, dict[str, Earnings]] = {}

    @property
    def current(self) -> Class:
        return self.book.classes[-1]

    def numbered(self, number: int) -> Class | None:
        return next((each for each in self.book.classes if each.number == number), None)

    def start_new(self) -> None:
        """A class without a round is not worth keeping."""
        if self.current.rounds:
            self.book.classes.append(Class(number=self.current.number + 1, started=time.time()))
        self.current.started = time.time()
        self.save()

    def places(self) -> dict[str, tuple[int, int]]:
        """For each round's id, the number of its class and its own."""
        return {
            round_id: (group.number, number)
            for group in self.book.classes
            for number, round_id in enumerate(group.rounds, 1)
        }

    def sheet(self, round_id: str) -> Sheet | None:
        if round_id not in self._sheets:
            self._sheets[round_id] = read_stored(sheet_file(self._history, round_id), Sheet)
        return self._sheets[round_id]

    def latest_sheet(self) -> Sheet | None:
        """Of any class."""
        latest = [group.rounds[-1] for group in self.book.classes if group.rounds]
        return self.sheet(latest[-1]) if latest else None

    def sheets(self, group: Class) -> list[Sheet]:
        return [sheet for round_id in group.rounds if (sheet := self.sheet(round_id))]

    def leaderboard(self, group: Class) -> dict[str, Earnings]:
        """It is kept until a sheet changes, since every bidder's page asks for it."""
        if group.number not in self._leaderboards:
            self._leaderboards[group.number] = leaderboard(self.sheets(group))
        return self._leaderboards[group.number]

    def enrol(
        self, round_id: str, settings: Settings, source: Source | None, seats: Mapping[str, Seat]
    ) -> Sheet:
        """Make this the current class's next round."""
        sheet = Sheet(
            round_id=round_id,
            class_number=self.current.number,
            number=len(self.current.rounds) + 1,
            settings=settings,
            source=source,
            seats=dict(seats),
        )
        self.save_sheet(sheet)
        self.current.rounds.append(round_id)
        self.book.unscored.append(round_id)
        self.save()
        return sheet

    def save_sheet(self, sheet: Sheet) -> None:
        _write(sheet_file(self._history, sheet.round_id), sheet)
        self._sheets[sheet.round_id] = sheet
        if sheet.scores or sheet.problem:
            self._mark_settled(sheet.round_id)

    def forget(self, round_id: str) -> None:
        """The round has been deleted from the history."""
        self._sheets[round_id] = None
        self._mark_settled(round_id)

    def save(self) -> None:
        _write(self._path, self.book)

    def _mark_settled(self, round_id: str) -> None:
        self._leaderboards.clear()
        self.book.unscored = [other for other in self.book.unscored if other != round_id]
        self.save()


def _write(path: Path, content: BaseModel) -> None:
    with warning_if_unwritable(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        replace_file(path, content.model_dump_json(), mode=0o640)
