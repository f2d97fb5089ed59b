"""Copying an example out, and running a folder of scenarios."""

import chainmarket
from tests.support.commands import cli


def test_an_example_can_be_copied_but_never_over_a_file(tmp_path):
    assert "lemonade" in cli("examples").out
    assert cli("examples", "lemonade", tmp_path).status == 0
    assert chainmarket.simulate(tmp_path / "lemonade.yaml").quantity == 2
    assert cli("examples", "trucks", tmp_path / "lemonade.yaml").status == 2


def test_a_folder_of_scenarios_is_a_regression_suite(tmp_path):
    for name in ("lemonade", "trucks"):
        cli("examples", name, tmp_path)
    assert cli("run", tmp_path, "--transport", "memory").out.endswith("2 of 2 scenarios passed\n")
    (tmp_path / "wrong.yaml").write_text(
        cli("examples", "lemonade").out.replace("quantity: 2", "quantity: 3")
    )
    failing = cli("run", tmp_path, "--transport", "memory")
    assert (failing.status, "wrong.yaml: expect: quantity is 2, not 3" in failing.err) == (1, True)
    mixed = cli("run", "missing.yaml", "lemonade", "--json", "--transport", "memory")
    assert (mixed.status, [run["exit_status"] for run in mixed.json()["runs"]]) == (2, [2, 0])
