"""`chainmarket replay`."""

import typer

from chainmarket.cli.common import errors
from chainmarket.cli.common.traces import Round, Trace, trace_lines
from chainmarket.text import printable
from scenarios.errors import InputError


def replay(trace: Trace, round_id: Round = None) -> None:
    """Run a trace's inputs again and compare every message."""
    from chainmarket.traces.replay import MismatchError, replay
    from chainmarket.traces.rounds import RoundLog, by_round

    confirmed = []
    for log in by_round(trace_lines(trace, round_id), RoundLog):
        try:
            print(f"round {log.id}: {replay(log)}")
            confirmed.append(True)
        except MismatchError as mismatch:
            print("\n".join(map(printable, f"round {log.id}: MISMATCH at {mismatch}".split("\n"))))
            confirmed.append(False)
        except InputError as error:
            raise InputError(f"{trace}: {error}") from None
    if not confirmed:
        raise InputError(f"{trace}: the trace does not hold the start of any round")
    raise typer.Exit(0 if all(confirmed) else errors.CHECK_FAILED)
