"""Files in each format's version 1. They must open in every release, so they are never regenerated."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.support.chains import records
from tests.support.commands import cli
from tests.support.live import LiveChain

V1 = Path(__file__).parent / "v1"


def includes(now, then):
    """A result may gain keys and checks, but lose none."""
    if isinstance(then, dict):
        if "checks" in then:
            released = [check["name"] for check in then["checks"]]
            now = now | {"checks": [check for check in now["checks"] if check["name"] in released]}
        return all(key in now and includes(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(includes, now, then))
    return now == then


def messages(trace):
    """Not the frames, which may be cut and acknowledged in other ways."""
    kept = [record for record in records(trace) if record.payload and record.kind != "done"]
    timeless = {"started", "decided"}
    return sorted((r.sender, r.receiver, r.payload.model_dump_json(exclude=timeless)) for r in kept)


def test_the_scenario_still_gives_its_result():
    then = json.loads((V1 / "result.json").read_text())
    now = cli("run", V1 / "scenario.yaml", "--transport", "memory", "--json").json()
    assert then.pop("run").keys() <= now["run"].keys()
    assert includes(now, then)


def test_the_trace_opens_in_every_view(tmp_path):
    trace = V1 / "trace.jsonl.gz"
    views = [
        ["show", trace, "--all"],
        ["stats", trace],
        ["diff", trace, trace],
        ["html", trace, "-o", tmp_path / "p"],
    ]
    assert [cli("trace", *view).status for view in views] == [0, 0, 0, 0]
    assert "14 awards confirmed" in cli("replay", trace).out


def test_the_stores_keep_their_awards_and_finish_their_open_round(tmp_path):
    for dump in (V1 / "stores").glob("*.sql"):
        with closing(sqlite3.connect(tmp_path / f"{dump.stem}.sqlite")) as database:
            database.executescript(dump.read_text())
    chain = LiveChain(tmp_path)
    assert chain.award("orchard", "lemons", "finished")["payment"] == "7"
    assert chain.close("open")["summary"]["revenue"] == "-6"
    chain.shut()


@pytest.mark.parametrize("name", ["scenario", "large"])
def test_quantities_and_random_ties_give_the_same_awards_and_messages(name, tmp_path):
    then = json.loads((V1 / "quantities" / f"{name}.result.json").read_text())
    then.pop("run")
    recorded, trace = V1 / "quantities" / f"{name}.jsonl.gz", tmp_path / "t.jsonl"
    options = ["run", V1 / "quantities" / f"{name}.yaml", "--transport", "memory", "--json", "--trace", trace]
    assert includes(cli(*options).json(), then)
    assert messages(trace) == messages(recorded)
    in_steps = cli(*options, "--steps").json()
    assert [market["awards"] for market in in_steps["markets"]] == [
        market["awards"] for market in then["markets"]
    ]
    assert [cli(*view).status for view in (["replay", recorded], ["trace", "diff", recorded, trace])] == [
        0,
        0,
    ]
