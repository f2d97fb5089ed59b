"""`solve`, data frames in and out, and what a notebook shows."""

import json
import random
from decimal import Decimal

import nbclient
import nbformat
import pandas as pd
import polars as pl
import pytest

import chainmarket
from chainmarket.research.sweep import _draw_scenario
from tests.support.chains import chain
from tests.support.commands import ROOT, cli
from tests.support.sizes import sized

BIDS = {
    "side": ["sell", "sell", "buy", "buy"],
    "bidder": ["ann", "bo", "<i>cy", "di"],
    "price": [0.1, 5, 7.3, 2],
    "quantity": [2, 1, 3, 1],
}


def awarded(result):
    figures = result.status, result.welfare, result.optimal_welfare, result.revenue, result.coin
    return figures, result.to_records(), result.lanes


@pytest.mark.parametrize("seed", range(sized(20, 60)))
def test_solve_gives_the_awards_of_message_passing_on_every_shape(seed):
    scenario = _draw_scenario(random.Random(seed))
    assert awarded(chainmarket.solve(scenario, seed=seed)) == awarded(
        chainmarket.simulate(scenario, seed=seed)
    )


def test_solve_also_finds_that_markets_disagree():
    assert (
        chainmarket.solve("mcafee-inconsistent").reason == chainmarket.simulate("mcafee-inconsistent").reason
    )


@pytest.mark.parametrize("library", [pd, pl])
def test_a_data_frame_goes_wherever_a_tables_file_does(library):
    frame = library.DataFrame(BIDS)
    sellers, buyers = (
        library.DataFrame({k: v[i : i + 2] for k, v in BIDS.items() if k != "side"}) for i in (0, 2)
    )
    by_market = chainmarket.Scenario(markets=[{"name": "a", "bids": sellers}, {"name": "b", "bids": buyers}])
    for scenario in (frame, chainmarket.load(frame), by_market, chainmarket.load(book=[sellers, buyers])):
        assert chainmarket.solve(scenario).welfare == Decimal("16.7")
    with pytest.raises(chainmarket.InputError, match=r"DataFrame.*row 2"):
        chainmarket.solve(library.DataFrame(BIDS | {"price": [1.0, float("nan"), 3.0, 4.0]}))


def test_a_named_index_is_a_column():
    result = chainmarket.solve(pd.DataFrame(BIDS).set_index("bidder"))
    assert result.to_pandas()["bidder"].tolist() == result.to_polars()["bidder"].to_list() == BIDS["bidder"]
    assert result.to_pandas(exact=True)["bid"][0] == Decimal("0.1")


def test_results_audits_and_experiments_read_as_tables():
    result = chainmarket.simulate("lemonade")
    assert (
        "  lemons     2      7      min(best losing bid 7, most the chain can pay 8)"
        in repr(result).splitlines()
    )
    assert len(repr(result)) < 600
    assert "&lt;i&gt;cy" in chainmarket.solve(pd.DataFrame(BIDS)).market("buyers")._repr_html_()
    assert "truthful: no lie gains anything" in repr(chainmarket.audit("lemonade"))
    rows = chainmarket.experiment(chain([{"distribution": "uniform", "count": 3}] * 2), trials=100)
    assert (isinstance(rows, list), "efficiency, %" in repr(rows), len(rows.to_polars())) == (
        True,
        True,
        len(rows),
    )


def test_the_plot_has_each_markets_curves_and_price(tmp_path):
    lemons = chainmarket.solve("lemonade").plot().axes[0]
    drawn = {patch.get_label(): patch.get_data().values.tolist() for patch in lemons.patches}
    assert drawn == {"its costs": [3, 6, 7], "what the chain can pay": [11, 8, 1], "price": [7]}
    assert cli("run", "three-zones", "--transport", "memory", "--plot", tmp_path / "p.png").status == 0
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


def test_a_trace_reads_as_records(tmp_path):
    chainmarket.simulate("lemonade", trace=tmp_path / "t.jsonl")
    lines = (tmp_path / "t.jsonl").read_text().splitlines()
    assert list(chainmarket.read_trace(tmp_path / "t.jsonl")) == list(map(json.loads, lines[1:]))


def test_the_example_notebook_runs(tmp_path):
    notebook = nbformat.read(ROOT / "docs" / "tour.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=200, startup_timeout=200)
    shown = {
        kind
        for cell in notebook.cells
        for output in cell.get("outputs", ())
        for kind in output.get("data", ())
    }
    assert {"text/html", "image/png"} <= shown
