"""Where `round list` and `round result` look: in a console's history, at the coordinator, or both.

The history has more, such as the scenarios that were run, but it is behind while the console is down. So
where there are both, the coordinator is asked for what the history lacks.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import typer

from broker.address import Broker
from chainmarket.cli.common.connection import Connection, call
from chainmarket.presentation.terminal import warn
from chainmarket.standing.history import Entry, History
from chainmarket.standing.recovery import entries_at, round_at
from chainmarket.traces.rounds import RoundLog
from scenarios.errors import InputError, UnfinishedError


class Sources(NamedTuple):
    history: History | None
    broker: Broker | None


class Found(NamedTuple):
    entry: Entry
    read_log: Callable[[], RoundLog]
    """Not yet read, since a round that did not commit needs none and may have none."""


def sources_of(context: typer.Context, state: Path, connection: Connection) -> Sources:
    def is_typed(option: str) -> bool:
        source = context.get_parameter_source(option)
        return source is not None and source.name == "COMMANDLINE"

    history = History(state)
    has_history = history.folder.is_dir()
    if not has_history and (is_typed("state") or not connection.is_given):
        raise InputError(
            f"{state} has no history; give the --state folder of `chainmarket serve`, "
            "or ask a standing chain with --broker alone"
        )
    is_broker_alone = is_typed("broker") and not is_typed("state")
    return Sources(
        history if has_history and not is_broker_alone else None,
        connection.broker() if connection.is_given else None,
    )


def all_rounds(sources: Sources) -> list[Entry]:
    """The latest first."""
    history, broker = sources
    if history is None:
        assert broker
        return call(entries_at(broker))
    entries = {entry.id: entry for entry in history.entries()}
    try:
        for theirs in call(entries_at(broker)) if broker else []:
            ours = entries.get(theirs.id)
            if not ((ours and ours.is_decided) or history.was_deleted(theirs.id)):
                entries[theirs.id] = theirs
    except (InputError, UnfinishedError) as error:
        warn(f"any rounds that the console has missed are left out: {error}")
    return sorted(entries.values(), key=lambda entry: entry.opened, reverse=True)


def round_in(sources: Sources, round_id: str | None) -> Found:
    """By default the latest."""
    history, broker = sources
    if history is None:
        return _asked(broker, round_id)
    round_id = round_id or next((entry.id for entry in all_rounds(sources)), None)
    if round_id is None:
        raise InputError(f"{history.folder} has no rounds yet")
    if (entry := history.entry(round_id)) is None:
        if broker is None or history.was_deleted(round_id):
            raise InputError(f"{history.folder} has no such round; `chainmarket round list` shows them")
        return _asked(broker, round_id)
    if broker and entry.awaits_the_coordinator:
        try:
            return _asked(broker, round_id)
        except (InputError, UnfinishedError) as error:
            warn(f"this is the round as far as the console has seen it: {error}")
    return Found(entry, partial(history.log, entry))


def _asked(broker: Broker | None, round_id: str | None) -> Found:
    assert broker
    recovered = call(round_at(broker, round_id))
    return Found(recovered.entry, recovered.log)
