"""`chainmarket sweep`."""

from collections import Counter
from typing import Annotated

import typer

from chainmarket.cli.common import errors


def sweep(
    seeds: Annotated[int, typer.Option(metavar="N", min=1, help="How many seeds to try.")] = 300,
    first: Annotated[int, typer.Option(metavar="SEED", min=0, help="The seed to start from.")] = 0,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Processes; by default, one a core.")
    ] = None,
) -> None:
    """Test the protocols under random faults and crashes."""
    import multiprocessing
    import signal
    from contextlib import ExitStack

    from chainmarket.presentation import terminal
    from chainmarket.research.sweep import all_pairings, try_seed

    endings: Counter[str] = Counter()
    pairings: Counter[tuple[str, str] | None] = Counter()
    chosen = range(first, first + seeds)
    with ExitStack() as stack:
        if jobs == 1 or seeds == 1:
            tried = (try_seed(seed) for seed in chosen)
        else:
            pool = multiprocessing.get_context("spawn").Pool(
                jobs, signal.signal, (signal.SIGINT, signal.SIG_IGN)
            )
            tried = (ending for ending in stack.enter_context(pool).imap_unordered(try_seed, chosen, 10))
        advance = stack.enter_context(terminal.progress("sweeping", seeds))
        for ending in tried:
            endings[ending.kind] += 1
            pairings[ending.pairing] += 1
            advance(1)
            if ending.kind == "failed":
                errors.complain(
                    f"{ending.detail}; repeat it with: chainmarket sweep --first {ending.seed} --seeds 1"
                )
    print(
        f"{seeds:,} seeds: {endings['cleared']:,} gave the fault-free outcome, "
        f"{endings['aborted']:,} aborted cleanly under a lasting fault, {endings['failed']:,} failed"
    )
    drawn = [pairings[pairing] for pairing in all_pairings()]
    print(
        f"They drew {sum(map(bool, drawn))} of the {len(drawn)} pairs of a shape and a rule that fits it"
        + (f", each at least {min(drawn):,} times." if min(drawn) > 1 else ".")
    )
    raise typer.Exit(errors.CHECK_FAILED if endings["failed"] else 0)
