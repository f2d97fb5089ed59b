"""What release 1.2 stores and 1.1 did not. These files too must open in every release, and are never
regenerated. `people.json` is in version 2 of its format, and the rest in version 1."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from chainmarket.console.classroom.classes import Classes
from chainmarket.console.classroom.dealer import Dealer
from chainmarket.console.classroom.export import as_csv
from chainmarket.console.people import People
from chainmarket.standing.history import History
from protocol_messages.layout_text import from_text
from tests.formats.test_version_1 import includes
from tests.support.commands import cli
from tests.support.live import LiveChain

SAMPLES = Path(__file__).parent / "v1" / "release-1.2"


@pytest.mark.parametrize("name", ["smelter", "workshop", "two-halves", "even-books"])
def test_a_scenario_gives_its_result_and_its_trace_replays(name):
    then = json.loads((SAMPLES / f"{name}.result.json").read_text())
    now = cli(
        "run", SAMPLES / f"{name}.yaml", "--transport", "memory", "--seed", then["run"]["seed"], "--json"
    )
    assert includes(now.json(), then | {"run": {}})
    assert "confirmed" in cli("replay", SAMPLES / f"{name}.jsonl.gz").out


def test_a_class_opens_with_its_bidders_its_deck_and_its_export(tmp_path):
    state = shutil.copytree(SAMPLES / "console-state", tmp_path / "state")
    people, classes = People(state, from_text("lemons,squeezing,juice")), Classes(state, History(state))
    assert (people.with_key("sample-0").seat.is_dealt, len(Dealer(state, people, None).robots())) == (True, 8)
    exported = as_csv(classes.sheets(classes.current)).decode().splitlines()
    then = (SAMPLES / "class-1.csv").read_text().splitlines()
    assert [now[: len(row)] for now, row in zip(exported, then, strict=True)] == then  # it may gain columns
    scenario, live = cli("round", "list", "--state", state, "--json").json()["rounds"]
    assert (scenario["figures"]["revenue"], live["figures"]["revenue"]) == ("-6", "0")


def test_an_aborted_round_needs_no_trace_to_give_its_reason(tmp_path):
    history = History(shutil.copytree(SAMPLES / "console-state", tmp_path / "state"))
    entry = history.entries()[0].model_copy(update={"phase": "aborted", "reason": "the disk was full"})
    history.save(entry)
    history.trace(entry.id).unlink()
    done = cli("round", "result", "--state", tmp_path / "state")
    assert (done.status, "the disk was full" in done.err) == (3, True)


def test_the_coordinators_store_gives_its_past_round(tmp_path):
    with closing(sqlite3.connect(tmp_path / "@coordinator.sqlite")) as database:
        database.executescript((SAMPLES / "coordinator.sql").read_text())
    chain = LiveChain(tmp_path)
    (past,) = chain.ask("@run", "@coordinator", {"kind": "list-rounds"}, None)["rounds"]
    record = chain.ask("@run", "@coordinator", {"kind": "ask-record"}, past["id"])["text"]
    chain.shut()
    recorded = History(SAMPLES / "console-state").entry(past["id"])
    assert (past["opened"], "seat 1" in record) == (pytest.approx(recorded.opened, abs=1), True)
