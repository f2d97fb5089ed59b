"""The docs say what the product does."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from typer.main import get_command

import chainmarket
from chainmarket.cli.main import application
from chainmarket.traces.format import KINDS
from tests.support.commands import ROOT, Finished, cli
from tests.support.docs import blocks
from tests.support.sizes import IS_FULL

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def typed(command):
    """CI gives every command to a shell. Elsewhere, one that needs no shell runs in this process, and its
    markets do too unless they are traced."""
    program, *arguments = shlex.split(command, comments=True)
    if not IS_FULL and program == "chainmarket" and not set(command) & set("|&>"):
        if arguments[0] == "run" and not {"--transport", "--trace"} & set(arguments):
            arguments += ["--transport", "memory"]
        return cli(*arguments)
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(command, shell=True, env=environment, capture_output=True, text=True, check=False)
    return Finished(done.returncode, done.stdout, done.stderr)


@pytest.mark.parametrize(
    "page", [page.relative_to(ROOT) for page in PAGES if blocks(page, "console")], ids=str
)
def test_each_command_prints_what_the_page_shows(page, tmp_path, monkeypatch):
    """A line of just … stands for output that is left out."""
    monkeypatch.chdir(tmp_path)
    for session in blocks(page, "console"):
        for step in re.split(r"^\$ ", session, flags=re.MULTILINE)[1:]:
            command, *shown = step.splitlines()
            done = typed(command)
            assert done.status == (1 if command.endswith("# exits 1") else 0), done.err
            printed = [line.rstrip() for line in done.out.splitlines()]
            assert [line for line in shown if line != "…" and line not in printed] == [], command


def test_ci_runs_the_readmes_install_and_test_commands():
    install, test, compose = (
        line.partition("  #")[0].strip() for line in blocks("README.md", "sh")[0].splitlines()
    )
    assert {install, test} <= set(text(".ci/run").splitlines())
    assert compose == "docker compose up"  # which test_compose.py runs


def test_the_python_page_runs_and_lists_the_whole_public_surface(capsys):
    exec("\n".join(blocks("docs/python.md", "python")), {})
    assert [capsys.readouterr().out] == blocks("docs/python.md", "text")
    listed = re.findall(r"^\| `(\w+)", text("docs/python.md").partition("## Results")[0], re.MULTILINE)
    assert sorted(listed) == sorted(chainmarket.__all__)


def test_the_exchange_page_clears_its_tables_in_python(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    cli("examples", "power-zones", ".")
    exec("\n".join(blocks("docs/exchange-file.md", "python")), {})
    assert capsys.readouterr().out == "True 78.4\n"


def test_every_command_and_every_kind_of_record_is_documented():
    commands = re.findall(r"^  ([a-z][a-z-]+)  ", cli("--help").out.partition("Options:")[2], re.MULTILINE)
    assert sorted(commands) == sorted(get_command(application()).commands)
    assert [name for name in commands if f"`{name}" not in text("docs/commands.md")] == []
    assert [
        kind for kind in KINDS if f"`{kind}`" not in text("docs/protocol.md") + text("docs/traces.md")
    ] == []


def test_every_option_of_run_stands_under_a_heading():
    shown = cli("run", "--help").out
    assert re.findall(r"--[a-z-]+", shown.partition("\nOptions:")[2]) == ["--help"]
    options = [each.opts[0] for each in get_command(application()).commands["run"].params[1:]]
    assert sorted(re.findall(r"^  (--[a-z-]+)", shown, re.MULTILINE)) == sorted(options)


def test_the_tests_that_the_mechanism_page_names_exist():
    sources = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    named = re.findall(r"`(test_\w+)`", text("docs/mechanism.md"))
    assert named
    assert [name for name in named if f"def {name}" not in sources] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", text(page))
    assert [target for target in targets if not (page.parent / target).exists()] == []
