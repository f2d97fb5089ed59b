"""The worked examples atop hard code stay true."""

import doctest
import importlib

import pytest

from tests.support.commands import ROOT

PACKAGES = ["protocol_messages", "broker", "market_node", "scenarios", "chainmarket"]
MODULES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for package in PACKAGES
    for path in sorted((ROOT / package).rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("module", MODULES)
def test_the_examples_of(module):
    outcome = doctest.testmod(importlib.import_module(module))
    assert outcome.attempted > 0
    assert outcome.failed == 0
