"""Audits, experiments and traces."""

import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from decimal import Decimal
from pathlib import Path
from typing import Any, Unpack, cast

from chainmarket.api.arguments import File, Options, Source, auctions_of, plans_of
from chainmarket.research.audit import findings as auditing
from chainmarket.research.audit.findings import Audit
from chainmarket.research.experiment import compare as experimenting
from chainmarket.research.experiment.comparison import Comparisons
from chainmarket.traces.format import Record, read
from scenarios.auctions import only_auction
from scenarios.load import load
from scenarios.schema import Scenario


def audit(scenario: Source, *, bidders: int = auditing.DEFAULT_BIDDERS, **options: Unpack[Options]) -> Audit:
    """Look for a bidder who gains by lying, among the `bidders` of each market nearest its margin.

    With `coin`, bidders know the coin. Without it, they weigh both sides.
    """
    auctions, overrides = auctions_of(scenario, None, options)
    unexpecting = only_auction(auctions).model_copy(update={"expect": None})
    return auditing.audit(plans_of(unexpecting, None, cast(Options, overrides)).first, bidders)


def experiment(
    scenario: Source,
    *,
    rules: Sequence[str] | None = None,
    alphas: Sequence[Decimal | float | str] | None = None,
    trials: int = 100_000,
    seed: int | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
) -> Comparisons:
    """Compare rules over many draws of a scenario whose bids are distributions.

    Without firms, the last row is α*. Without a seed, here or in the scenario, it is 0. The work goes to
    `jobs` cores, by default all, or to an executor; the figures are the same either way.
    """
    loaded = scenario if isinstance(scenario, Scenario) else load(scenario)
    return experimenting.experiment(
        loaded,
        rules,
        alphas,
        trials,
        (loaded.seed or 0) if seed is None else seed,
        jobs=jobs,
        executor=executor,
    )


def read_trace(trace: File) -> Iterator[dict[str, Any]]:
    """A trace's records, one at a time, as they are in the file. Headers are left out."""
    for line in read(Path(trace), lambda warning: warnings.warn(warning, stacklevel=2)):
        if isinstance(line, Record):
            yield line.model_dump(mode="json")
