"""Bad input exits 2, with the file, the place and the cause."""

import re
import subprocess
import sys
from contextlib import nullcontext

import pytest
from pydantic import ValidationError

import chainmarket
from tests.support.chains import chain
from tests.support.commands import COMMAND, cli

PYDANTIC = r"Input |Tuple|String should|after validation|a valid|Value error|pydantic"
GOOD = """\
markets:
  - name: a
    bids: {x: 1, y: 2}
  - name: b
    bids: [5]
"""


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "the file is empty"),
        ("- 1", "is not a mapping"),
        ("markets: [", "line 2: this is not valid YAML"),
        ("name: x", "markets: is missing"),
        (GOOD + "protocl: pivot", "line 6: protocl: unknown key; did you mean 'protocol'?"),
        (GOOD.replace("bids: [5]", "bid: [5]"), "line 5: markets[1].bid: unknown key; did you mean 'bids'?"),
        (GOOD.replace("name: b", "name: a"), "two markets are called 'a'"),
        (GOOD.replace("y:", "x:"), "line 3: 'x' appears twice"),
        (GOOD + "rule: vcg\nrule: k-da", "line 7: 'rule' appears twice"),
        (
            GOOD.replace("2}", "[1, {price: 2, quantity: -2}]}"),
            "line 3: markets[0].bids.y[1].quantity: should be greater",
        ),
        (GOOD.replace("[5]", "[1,500, 2,000]"), "line 5: the comma in 2,000 parts two numbers"),
        (
            GOOD.replace("    bids: [5]", "\tbids: [5]"),
            "line 5: this is not valid YAML: the line is indented with a tab",
        ),
        (GOOD + "lot: 2", "in market 'a', 'x' bids for 1, which is no multiple of the lot, 2"),
        (GOOD + "lot: 0", "line 6: lot: should be greater than 0"),
        (GOOD.replace("[5]", "[5, .inf]"), "line 5: markets[1].bids[1]: should be a number"),
        (GOOD.replace("[5]", "[NaN]"), "markets[1].bids[0]: should be a finite number"),
        (GOOD.replace("[5]", "[1e999999999]"), "bids[0]: must be below 1e+18"),
        (GOOD.replace("2}", "}"), "markets[0].bids.y: should be a number, such as 3 or 2.50 (got nothing)"),
        (GOOD.replace("[5]", ""), "markets[1].bids: should be a list of prices"),
        (GOOD + "lanes:\n" + "  - {from: a, to: b, cost: 1}\n" * 1001, "lanes: has more than 1,000 entries"),
        (GOOD.replace("2}", "[]}"), "line 3: markets[0].bids.y: cannot be empty"),
        (GOOD + "name: " + "n" * 201, "name: is longer than 200 characters"),
        (GOOD + "name: [n]", "name: should be text"),
        (GOOD + "allow_inconsistent: perhaps", "allow_inconsistent: should be true or false"),
        (GOOD + "expect: {prices: 3}", "expect.prices: should be a mapping"),
        (GOOD.replace("[5]", "{distribution: bell}"), "'distribution' should be one of 'uniform', "),
        (GOOD + "alpha: 1.5", "line 6: alpha: should be less than or equal to 1"),
        (GOOD + "rule: vgc", "no rule 'vgc' (did you mean 'vcg'?)"),
        (GOOD + "pivot: c", "pivot: 'c' is not one of 'a', 'b'"),
        (GOOD + "version: 2", "needs a newer chainmarket"),
        (GOOD + "---\n" + GOOD, "line 6: a file holds one scenario"),
        ("markets: [{name: a, bids: []}]", "from 2 to 1,000 markets"),
        ("markets: !!python/object/apply:os.system [id]", "has no meaning in a scenario"),
        (GOOD + "rule: alpha-payment\nprotocol: pivot", "it works with --protocol symmetric"),
        (GOOD + "rule: mcafee\nprotocol: symmetric", "it works with --protocol pivot"),
    ],
)
def test_a_bad_scenario(tmp_path, text, words):
    (path := tmp_path / "bad.yaml").write_text(text)
    done = cli("run", path)
    assert (done.status, done.out) == (2, "")
    assert f"error: {path}" in done.err
    assert words in done.err
    assert not re.search(PYDANTIC, done.err)


def test_a_refused_step_is_one_problem(tmp_path):
    (path := tmp_path / "bad.yaml").write_text(GOOD.replace("2}", "[two]}"))
    assert cli("run", path).err.count("error:") == 1


def test_too_many_steps_in_a_live_bid():
    done = cli("bid", "a", "--broker", "mqtt://ann:pw@127.0.0.1:1", *["--step=1:1"] * 101)
    assert (done.status, done.err) == (2, "error: steps: has more than 100 entries, which is the limit\n")


def test_python_gets_the_same_words_in_the_error_that_it_always_got():
    lanes = [{"from": "a", "to": "b", "cost": 1}] * 1001
    with pytest.raises(ValidationError, match="has more than 1,000 entries") as refused:
        chainmarket.Scenario(markets=[{"name": "a", "bids": []}, {"name": "b", "bids": []}], lanes=lanes)
    assert refused.value.errors()[0]["type"] == "too_long"
    with pytest.raises(ValidationError, match="should be a number") as refused:
        chainmarket.Market(name="a", bids=["x"])
    assert not re.search(PYDANTIC, str(refused.value))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (" \n", "the file is empty"),
        ('{"markets": [}', "line 1, column 14"),
        ('{"rule": "vcg",\n "rule": "vcg"}', "line 2: 'rule' appears twice"),
    ],
)
def test_bad_json(tmp_path, text, words):
    (path := tmp_path / "bad.json").write_text(text)
    done = cli("run", path)
    assert done.status == 2
    assert words in done.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["lemonad"], "did you mean 'lemonade'?"),
        (["lemonade", "--alpha", "-0.1"], "alpha: should be greater than or equal to 0"),
        (["lemonade", "--timeout", "0"], "above 0"),
        (["lemonade", "--broker", "http://x"], "mqtt://[user:password@]host[:port]"),
        (["lemonade", "--attach"], "--attach needs --broker"),
        (["lemonade", "--awards", "no/such/folder/a.csv"], "cannot write a file there"),
    ],
)
def test_a_bad_option(arguments, words):
    done = cli("run", *arguments)
    assert done.status == 2
    assert words in done.err


def test_finer_bids_are_rounded_with_one_warning_that_counts_them(tmp_path):
    (path := tmp_path / "s.yaml").write_text(
        GOOD.replace("[5]", "[5.125, 5.135, 5.1, 1e-999999]") + "decimals: 2"
    )
    done = cli("run", path, "--json", "--transport", "memory")
    assert [award["bid"] for award in done.json()["markets"][1]["awards"]] == ["5.12", "5.14", "5.1", "0"]
    assert done.err.count("warning") == 1
    assert "3 bids were rounded" in done.err


@pytest.mark.parametrize(
    ("bids", "warns"),
    [("[1,500, 2,500]", True), ("[1,5, 2,5]", True), ("[3,500]", True), ("[1,2,300]", False)],
)
def test_commas_that_may_belong_inside_numbers_are_named(tmp_path, bids, warns):
    (path := tmp_path / "s.yaml").write_text(GOOD.replace("[5]", bids))
    assert ("line 5: the comma in" in cli("run", path, "--transport", "memory").err) == warns


def test_a_rules_name_may_be_in_any_case(tmp_path):
    (path := tmp_path / "s.yaml").write_text(GOOD + "rule: VCG")
    assert cli("run", path, "--transport", "memory", "--json").json()["settings"]["rule"] == "vcg"


@pytest.mark.parametrize(("last", "fits"), [(200, True), (201, False)])
def test_the_markets_names_may_come_to_exactly_50_000_bytes(last, fits):
    names = [f"{number:03}".ljust(200, "x") for number in range(249)] + ["é" * 100 + "x" * (last - 200)]
    with nullcontext() if fits else pytest.raises(ValueError, match="more than 50,000 bytes"):
        assert chainmarket.Scenario(markets=[{"name": name, "bids": []} for name in names]).markets


@pytest.mark.skipif(sys.platform != "linux", reason="limits the address space")
@pytest.mark.parametrize("transport", ["mqtt", "memory"])
def test_running_out_of_memory_is_one_line_and_exit_3(tmp_path, transport):
    drawn = {"distribution": "uniform", "count": 10**7}
    (path := tmp_path / "s.json").write_text(chain([drawn] * 5).model_dump_json())
    command = [
        "sh",
        "-c",
        'ulimit -v 700000; exec "$@"',
        "-",
        *COMMAND,
        "run",
        path,
        "--transport",
        transport,
    ]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr.count("\n"), "memory ran out" in done.stderr) == (3, 1, True)
