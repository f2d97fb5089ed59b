"""A round's result, from its trace alone."""

from chainmarket.results.assemble import result_of
from chainmarket.results.result import Result, RunInfo
from chainmarket.traces.rounds import RoundLog


def recorded_result(log: RoundLog) -> Result | None:
    """None unless the round committed, and the trace holds every market's bids and vote."""
    if (outcome := log.outcome()) is None or log.verdict is None:
        return None
    run = RunInfo(
        id=log.id,
        transport=log.header.transport,
        seconds=round(log.seconds, 3),
        seconds_to_clear=None,
        seed=outcome.reveal.seed,
        commitment=log.commitment,
        nonce=outcome.reveal.nonce,
        pids={},
        counters=log.counters,
    )
    return result_of(log.settings, outcome.books, outcome, log.verdict, run)
