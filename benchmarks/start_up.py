"""Whole processes from cold, against importing the libraries."""

import compileall
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import CHAINMARKET, Row, medians, peaks


def measure(_: Path) -> Iterator[Row]:
    # pip compiles what it installs, the baseline's libraries included; a checkout may not be compiled yet.
    for package in ("protocol_messages", "broker", "market_node", "scenarios", "chainmarket"):
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)
    imports = [sys.executable, "-c", "import aiomqtt, amqtt.broker, numpy, pydantic, uvloop"]
    run, usage = [CHAINMARKET, "run", "lemonade"], [CHAINMARKET, "--help"]
    baseline, running, helping = medians([imports, run, usage], repeats=15)
    yield Row("cold `run lemonade`", running, baseline, 2, max(peaks(run)))
    yield Row("`--help`", helping, baseline, 0.7, max(peaks(usage)))
