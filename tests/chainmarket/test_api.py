import asyncio
import subprocess
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import psutil
import pytest

import chainmarket
from tests.support.chains import LEMONADE, chain
from tests.support.tools import free_port


async def test_everything_works_inside_a_running_loop_as_in_a_notebook():
    scenario = chainmarket.load("lemonade")
    results = [chainmarket.simulate(scenario), chainmarket.run(scenario)]
    results += await asyncio.gather(
        chainmarket.arun(scenario), chainmarket.arun("lemonade", protocol="pivot")
    )
    assert [(result.ok, result.revenue) for result in results] == [(True, -6)] * 4


async def test_cancelling_a_run_ends_its_processes():
    before = set(psutil.Process().children(recursive=True))
    task = asyncio.create_task(chainmarket.arun("lemonade", broker=f"mqtt://127.0.0.1:{free_port()}"))
    async with asyncio.timeout(30):
        while len(set(psutil.Process().children(recursive=True)) - before) < 5:
            await asyncio.sleep(0.01)
    task.cancel()
    with pytest.raises(asyncio.CancelledError):
        await task
    assert set(psutil.Process().children(recursive=True)) <= before


def test_records_go_into_pandas():
    frame = pd.DataFrame(chainmarket.simulate("lemonade").to_records())
    assert frame.groupby("market")["payment"].sum().to_dict() == {"juice": 18, "lemons": 14, "squeezing": 10}


def test_bids_may_be_python_values_of_many_kinds():
    books = [
        np.array([0.1, 0.7]),
        pd.Series([1, 2]),
        range(2),
        {"a": Decimal(9), "b": "8.5", "c": {"price": 1, "quantity": 2}},
    ]
    assert chainmarket.simulate(chain(books)).welfare == Decimal("12.7")


def test_awards_are_a_sequence():
    listed = chainmarket.simulate("lemonade").market("juice").awards
    assert listed[-1] == chainmarket.Award("picnic", 7, 0, 0)
    assert listed[:2] == list(listed)[:2]


def test_mistakes_raise():
    with pytest.raises(chainmarket.InputError, match="alpha"):
        chainmarket.simulate(chain(LEMONADE), alpha=2)
    with pytest.raises(TypeError, match="'rul' is not an option"):
        chainmarket.simulate(chain(LEMONADE), rul="vcg")
    with pytest.raises(ValueError, match="greater than or equal to 0"):
        chain([[{"price": 1, "quantity": -1}], [1]])


@pytest.mark.parametrize("first", ["import broker, scenarios", ""])
def test_a_users_own_broker_and_scenarios_stay_theirs(tmp_path, first):
    (tmp_path / "scenarios").mkdir()
    for module in ("broker.py", "scenarios/__init__.py"):
        (tmp_path / module).write_text("MINE = True")
    script = f"""{first}
import chainmarket
print(chainmarket.run("lemonade").ok, chainmarket.simulate("slow-link").ok)
import broker, scenarios
print(broker.MINE, scenarios.MINE, chainmarket.audit("lemonade").lies)
"""
    (tmp_path / "script.py").write_text(script)
    assert (
        subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path) == b"True True\nTrue True []\n"
    )
    assert b"lemonade" in subprocess.check_output(
        [sys.executable, "-m", "chainmarket", "examples"], cwd=tmp_path
    )
