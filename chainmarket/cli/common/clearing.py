"""What `run` does once its options are read: one auction, a table of them, or several scenarios."""

import signal
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import islice

from rich.text import Text

from broker.address import Broker
from chainmarket.cli.common.outputs import Outputs, Wanted
from chainmarket.cli.common.results import present
from chainmarket.cli.common.summary import Tally, full_name, suite_row
from chainmarket.presentation import terminal
from chainmarket.presentation.overview import Overview
from chainmarket.results.cleared import Cleared, Take
from chainmarket.running.launcher import Launcher
from chainmarket.running.options import RunOptions
from scenarios.errors import InputError
from scenarios.plans import Plans


@dataclass(frozen=True)
class Transport:
    name: str
    options: RunOptions
    broker: Broker | None
    attach: bool
    launcher: Launcher | None

    def clear(self, plans: Plans, take: Take) -> None:
        """It loads only the transport that is used."""
        if self.name == "central":
            from chainmarket.running.central import run_all_centrally

            run_all_centrally(plans, take)
        elif self.name == "memory":
            from chainmarket.running.memory import run_all_in_memory

            run_all_in_memory(plans, self.options, take)
        else:
            from broker import loop
            from chainmarket.running.mqtt import run_all_over_mqtt

            loop.run(run_all_over_mqtt(plans, self.options, take, self.broker, self.attach, self.launcher))


def run_one(plans: Plans, transport: Transport, wanted: Wanted, as_json: bool) -> int:
    done = list[Cleared]()
    with terminal.progress(f"clearing {plans.first.bids:,} bids in {len(plans.first.books)} markets"):
        transport.clear(plans, done.append)
    with closing(Outputs(wanted, plans)) as outputs, terminal.progress("writing", quiet=not wanted.awards):
        outputs.add(done[0])
    return present(done[0].result, as_json)


def run_auctions(source: str, plans: Plans, transport: Transport, wanted: Wanted, as_json: bool) -> int:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # `docker stop` keeps what Ctrl-C keeps
    overview = Overview(source, len(plans))
    with closing(Tally(as_json)) as tally:
        with (
            closing(Outputs(wanted, plans)) as outputs,
            terminal.progress("clearing auctions", len(plans), counted=True) as advance,
        ):

            def take(cleared: Cleared) -> None:
                outputs.add(cleared)
                overview.add(cleared, tally.add(source, cleared.label, cleared.result, str(cleared.label)))
                advance(1)

            transport.clear(plans, take)
        for label in islice(plans, tally.runs, None):
            tally.add_not_run(source, label)
        if as_json:
            tally.print_json()
        else:
            tally.print_auctions(overview)
    return tally.status


def run_suite(
    sources: Sequence[str], plans_of: Callable[[str], Plans], transport: Transport, as_json: bool
) -> int:
    rows: list[list[str | Text]] = []
    with closing(Tally(as_json)) as tally:
        with terminal.progress("running scenarios", len(sources)) as advance:
            for source in sources:
                try:
                    rows += _run_in_suite(source, plans_of(source), transport, tally)
                except InputError as error:
                    rows.append(suite_row(source, tally.add_refusal(source, str(error))))
                advance(1)
        if as_json:
            tally.print_json()
        else:
            tally.print_suite(rows)
    return tally.status


def _run_in_suite(source: str, plans: Plans, transport: Transport, tally: Tally) -> list[list[str | Text]]:
    rows = []

    def take(cleared: Cleared) -> None:
        name = full_name(source, cleared.label)
        rows.append(suite_row(name, tally.add(source, cleared.label, cleared.result, name), cleared.result))

    transport.clear(plans, take)
    not_run = islice(plans, len(rows), None)
    return rows + [suite_row(full_name(source, label), tally.add_not_run(source, label)) for label in not_run]
