"""What release 1.1 stores and 1.0 did not. These files too must open in every release, and are never
regenerated."""

import json
import re
import shutil
from pathlib import Path

import pytest

from chainmarket.console.people import People
from chainmarket.console.upgrade import upgrade
from protocol_messages.layout_text import from_text
from tests.formats.test_version_1 import includes
from tests.support.commands import cli, wait_until
from tests.support.console import Served, words

SAMPLES = Path(__file__).parent / "v1" / "release-1.1"


@pytest.mark.parametrize("name", ["dairies", "truck-parts", "three-zones", "steps", "long"])
def test_a_scenario_gives_its_result_and_its_trace_replays(name):
    then = json.loads((SAMPLES / f"{name}.result.json").read_text())
    now = cli(
        "run", SAMPLES / f"{name}.yaml", "--transport", "memory", "--seed", 1, "--steps", "--json"
    ).json()
    assert includes(now, then | {"run": {}})
    assert "confirmed" in cli("replay", SAMPLES / f"{name}.jsonl.gz").out


def test_the_consoles_history_and_bidders_open(tmp_path):
    state = shutil.copytree(SAMPLES / "console-state", tmp_path / "state")
    assert [
        entry["phase"] for entry in cli("round", "list", "--state", state, "--json").json()["rounds"]
    ] == ["committed"]
    assert cli("round", "result", "--state", state, "--json").json()["welfare"] == "8"
    upgrade(state, layout := from_text("lemons,squeezing,juice"))
    seats = [bidder.seat for bidder in People(state, layout).bidders]
    assert [(seat.market, seat.values[0].price) for seat in seats] == [
        ("squeezing", 1),
        ("juice", 7),
        ("lemons", 3),
    ]


def test_its_live_rounds_become_a_class_with_the_values_that_each_had(tmp_path):
    """Nine were dealt lemonade and shaded by 2 under k-da. After a new deal they bid the truth under vcg.
    Then one was removed, and nobody bid in a third round."""
    state = shutil.copytree(SAMPLES / "class-state", tmp_path / "state")
    before = {path: path.read_bytes() for path in state.glob("history/*/*")}
    with Served(state) as served:
        wait_until(lambda: len(served.export()) == 9 + 9 + 8)
        rows, page = served.export(), words(served.operator.get("/classes"))
        assert "total profit" in words(served.operator.get("/bid/sample-1"))
        assert served.operator.get("/bid/sample-0").status_code == 403
        assert served.operator.get("/join/sample-room").status_code == 200
    assert {(row["round"], abs(int(row["bid"]) - int(row["value"]))) for row in rows[:18]} == {
        ("1", 2),
        ("2", 0),
    }
    assert re.findall(r" (\d+) of 10", page)[:2] == ["8", "10"]
    assert {path: path.read_bytes() for path in before} == before
    old = SAMPLES / "class-state" / "console" / "people.json"
    assert (state / "console" / "people.v1.json").read_bytes() == old.read_bytes()
