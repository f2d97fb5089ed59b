"""What release 1.1 stores and 1.0 did not. These files too must open in every release, and are never
regenerated."""

import json
import shutil
from pathlib import Path

import pytest

from chainmarket.console.people import People
from protocol_messages.layout_text import from_text
from tests.formats.test_version_1 import includes
from tests.support.commands import cli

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
    people = People(state, from_text("lemons,squeezing,juice"), {})
    assert sorted(bidder.seat().market for bidder in people.present) == ["juice", "lemons", "squeezing"]
    assert None not in [bidder.seat().truth for bidder in people.present]
