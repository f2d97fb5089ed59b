"""python -m benchmarks [NAME ...]"""

import sys
import tempfile
from pathlib import Path

from benchmarks import (
    balanced,
    console,
    exchange,
    experiment,
    large,
    live,
    planting,
    playing,
    programmes,
    proofs,
    protocol,
    research,
    shapes,
    start_up,
    tables,
    traces,
)

SUITES = {
    "start-up": start_up.measure,
    "protocol": protocol.measure,
    "million": large.million,
    "tables": tables.measure,
    "exchange": exchange.measure,
    "steps": large.steps,
    "balanced": balanced.measure,
    "shapes": shapes.measure,
    "programmes": programmes.measure,
    "limits": programmes.at_the_limits,
    "proofs": proofs.measure,
    "mistakes": planting.measure,
    "scaling": large.scaling,
    "markets": large.markets,
    "experiment": experiment.measure,
    "research": research.measure,
    "play": playing.measure,
    "traces": traces.measure,
    "live": live.measure,
    "console": console.measure,
}


def main() -> None:
    names = sys.argv[1:] or list(SUITES)
    if unknown := [name for name in names if name not in SUITES]:
        sys.exit(f"there is no benchmark {unknown[0]!r}; choose from {', '.join(SUITES)}")
    print(
        "| work | measured | baseline | ratio | target | holds | peak memory |\n|---|--:|--:|--:|--:|---|--:|"
    )
    missed = 0
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            for row in SUITES[name](Path(folder)):
                print(row, flush=True)
                missed += not row.holds
    sys.exit(1 if missed else 0)


main()
