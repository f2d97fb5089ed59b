import os
import subprocess
import sys
import tomllib
from decimal import Decimal

import pytest

import chainmarket
from chainmarket import Rule, Trade
from market_node.rules import registry
from tests.support.chains import LEMONADE, chain
from tests.support.commands import cli, finish, start
from tests.support.docs import blocks

PAGE = "docs/your-own-rule.md"


@pytest.fixture(autouse=True)
def _forget_rules():
    yield
    registry.registered.clear()


def register(clear, **claims):
    chainmarket.register_rule(
        Rule(name="mine", clear=clear, **{"truthful": True, "consistent": True} | claims)
    )
    return chain(LEMONADE, rule="mine")


def test_the_walk_through_runs_as_a_script_without_a_main_guard(tmp_path):
    (tmp_path / "script.py").write_text("\n".join(blocks(PAGE, "python")))
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert [done.stdout] == blocks(PAGE, "text")


def test_the_walk_throughs_entry_point_reaches_the_command_line(tmp_path):
    (tmp_path / "my_rules.py").write_text(
        blocks(PAGE, "python")[0].replace("chainmarket.register_rule(RULE)", "")
    )
    ((group, entries),) = tomllib.loads(blocks(PAGE, "toml")[0])["project"]["entry-points"].items()
    (installed := tmp_path / "my_rules-1.dist-info").mkdir()
    (installed / "METADATA").write_text("Metadata-Version: 2.1\nName: my-rules\nVersion: 1\n")
    (installed / "entry_points.txt").write_text(f"[{group}]\ndrop-two = {entries['drop-two']}\n")
    done = finish(
        start("run", "trucks", "--rule", "drop-two", "--json", env=os.environ | {"PYTHONPATH": str(tmp_path)})
    )
    assert (done.status, done.json()["quantity"]) == (0, 2)


@pytest.mark.parametrize("name", ["evil:RULE", "evil", "evil.py"])
def test_a_scenario_cannot_import_code(tmp_path, monkeypatch, name):
    (tmp_path / "evil.py").write_text("")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.json").write_text(chain(LEMONADE, rule=name).model_dump_json())
    assert cli("run", "s.json").status == 2
    assert "evil" not in sys.modules


def test_the_audit_sees_through_a_false_claim_of_truthfulness():
    assert chainmarket.audit(register(lambda a: [Trade(a.l, a.demand(a.l), a.supply(a.l))])).lies


@pytest.mark.parametrize(
    ("clear", "claims", "words"),
    [
        (lambda a: 1 / 0, {}, "division by zero"),
        (lambda a: [Trade(a.l + 1, Decimal(1), Decimal(1))], {}, "from 0 to l = 2"),
        (lambda a: [Trade(1, 9.0, 7.0)], {}, "must be a Decimal"),
        (lambda a: [Trade(1, a.demand(1) / 7, a.supply(1))], {}, "at most 60 digits"),
        (lambda a: [Trade(1, a.demand(1), a.supply(1))], {"marginal": True}, "it read rank 1"),
        (lambda a: [Trade(1, a.demand(2), a.supply(2))] * 2, {}, "does not declare discriminating"),
    ],
)
def test_a_rule_that_breaks_its_contract_aborts_the_round_by_name(clear, claims, words):
    with pytest.raises(chainmarket.AbortedError, match=f"the rule 'mine' failed: .*{words}"):
        chainmarket.simulate(register(clear, **claims))


def test_what_a_rule_is_accepted_by_follows_from_its_claims():
    with pytest.raises(chainmarket.InputError, match="it works with --exchange curves"):
        chainmarket.simulate(register(lambda a: []), exchange="search")
    with pytest.raises(ValueError, match="cannot be called 'vcg'"):
        chainmarket.register_rule(Rule(name="vcg", clear=list, truthful=True, consistent=True))
