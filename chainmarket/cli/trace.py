"""`chainmarket trace …`."""

from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from chainmarket.cli.common import errors, files, options
from chainmarket.cli.common.connection import (
    BrokerUrl,
    CaFile,
    ClientCert,
    ClientKey,
    Connection,
    LoginFile,
    call,
)
from chainmarket.cli.common.traces import Round, Trace, trace_lines
from chainmarket.text import printable
from scenarios.errors import InputError

if TYPE_CHECKING:
    from collections.abc import Iterator

    from chainmarket.traces.format import Line
    from chainmarket.traces.show import Selection

app = typer.Typer(
    help="Inspect a trace, or watch a live broker.", no_args_is_help=True, rich_markup_mode=None
)

Everything = Annotated[
    bool, typer.Option("--all", help="Every record, with its time; not just the protocol.")
]
Markets = Annotated[
    list[str] | None, typer.Option("--market", metavar="NAME", help="Only to or from this market.")
]
Kinds = Annotated[list[str] | None, typer.Option("--kind", metavar="KIND", help="Only this kind of message.")]
Full = Annotated[bool, typer.Option("--full", help="Do not shorten long curves.")]


def _selection(
    everything: bool, markets: list[str] | None, kinds: list[str] | None, full: bool
) -> "Selection":
    from chainmarket.traces.format import KINDS
    from chainmarket.traces.show import Selection
    from chainmarket.traces.wording import CURVE_WIDTH
    from protocol_messages.topics import market_address

    for kind in kinds or ():
        if kind not in KINDS:
            raise InputError(f"there is no kind {kind!r}; the kinds are {', '.join(KINDS)}")
    return Selection(
        everything, kinds or (), [*map(market_address, markets or ())], None if full else CURVE_WIDTH
    )


def _refuse_overwriting(trace: Path, output: Path) -> None:
    if output.exists() and trace.exists() and output.samefile(trace):
        raise InputError(f"{output}: this is the trace itself; write to another file")


@app.command()
def show(
    trace: Trace,
    everything: Everything = False,
    markets: Markets = None,
    kinds: Kinds = None,
    round_id: Round = None,
    full: Full = False,
    mermaid: Annotated[bool, typer.Option("--mermaid", help="Write a Mermaid sequence diagram.")] = False,
) -> None:
    """One line for each message. --market and --kind may be repeated."""
    from chainmarket.presentation.terminal import warn
    from chainmarket.traces import show
    from chainmarket.traces.format import Header

    unseen = set(markets or ())

    def watched() -> "Iterator[Line]":
        for line in trace_lines(trace, round_id):
            if isinstance(line, Header) and line.settings:
                unseen.difference_update(line.settings.markets)
            yield line

    for text in (show.mermaid if mermaid else show.transcript)(
        watched(), _selection(everything, markets, kinds, full)
    ):
        print(text)
    for name in sorted(unseen):
        warn(f"no round in the trace has a market {name!r}")


@app.command()
def stats(trace: Trace, round_id: Round = None) -> None:
    """Traffic against the bounds, the critical path and retransmissions."""
    from chainmarket.presentation.terminal import console, progress
    from chainmarket.traces.stats import measure, report

    with progress("reading the trace"):
        measured = measure(trace_lines(trace, round_id))
    console().print(report(measured))
    raise typer.Exit(0 if measured.within_bounds else errors.CHECK_FAILED)


@app.command()
def diff(
    first: Trace,
    second: Trace,
    rounds: Annotated[
        list[str] | None,
        typer.Option("--round", metavar="ID", help="The round of both; or twice, one for each."),
    ] = None,
) -> None:
    """The first difference between two runs, and the change in outcome. Exits 1 if they differ."""
    from chainmarket.presentation.terminal import warn
    from chainmarket.traces.diff import differences
    from chainmarket.traces.rounds import one_round

    logs = (
        one_round(first, rounds[0] if rounds else None, warn),
        one_round(second, rounds[-1] if rounds else None, warn),
    )
    if any(log.header.redacted for log in logs):
        warn("a redacted trace has no bids or curves to compare")
    lines = list(differences(*logs))
    print(
        "\n".join(map(printable, lines))
        or "The two runs have the same inputs, protocol messages and outcome."
    )
    raise typer.Exit(errors.CHECK_FAILED if lines else 0)


@app.command()
def html(
    trace: Trace,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="By default, beside the trace.")
    ] = None,
    round_id: Round = None,
) -> None:
    """Write one page that explains a round and works offline."""
    from chainmarket.presentation.terminal import progress, warn
    from chainmarket.traces.page.build import page
    from chainmarket.traces.rounds import one_round

    with progress("reading the trace"):
        log = one_round(trace, round_id, warn)
    output = output or trace.with_name(trace.name.removesuffix(".gz").removesuffix(".jsonl") + ".html")
    _refuse_overwriting(trace, output)
    with files.output(output) as file:
        file.write(page(log))
    typer.echo(printable(f"wrote {output}"), err=True)


@app.command()
def redact(trace: Trace, output: Annotated[Path, typer.Argument(help="The copy to write.")]) -> None:
    """Copy a trace without its bids and bidders' names, for sharing."""
    from itertools import chain

    from chainmarket.traces.format import writing
    from chainmarket.traces.redact import redact

    _refuse_overwriting(trace, output)
    lines = trace_lines(trace, None)
    header = next(lines)  # if there is no trace, leave the output alone
    with writing(output) as write:
        for line in chain([header], lines):
            write(redact(line))


@app.command()
def follow(
    record: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write a trace.")] = None,
    redact: options.Redact = False,
    rounds: Annotated[int | None, typer.Option(metavar="N", min=1, help="Stop after N rounds.")] = None,
    everything: Everything = False,
    markets: Markets = None,
    kinds: Kinds = None,
    full: Full = False,
    broker: BrokerUrl = None,
    namespace: Annotated[
        str | None, typer.Option(metavar="NAME", help="By default, all that you may read.")
    ] = None,
    ca_file: CaFile = None,
    login_file: LoginFile = None,
    client_cert: ClientCert = None,
    client_key: ClientKey = None,
) -> None:
    """Watch a live broker until Ctrl-C."""
    import signal

    from chainmarket.traces.follow import follow
    from chainmarket.traces.format import writing
    from chainmarket.traces.redact import redacting
    from chainmarket.traces.show import Narrator, transcript_line

    where, selection = (
        Connection(broker, "main", ca_file, login_file, client_cert, client_key).broker(),
        _selection(everything, markets, kinds, full),
    )
    narrator = Narrator(selection)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a script's `&` leaves it ignored
    signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))  # either way, close the file
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        write = stack.enter_context(writing(record, flush=True)) if record else None

        def take(line: "Line") -> None:
            if write:
                write(line)
            for item in narrator.take(line):
                print(transcript_line(item, selection), flush=True)

        call(
            follow(
                where,
                namespace,
                redacting(take) if redact else take,
                on_connect=lambda: typer.echo(f"watching {where}", err=True),
                finished=lambda: rounds is not None and narrator.endings >= rounds,
            )
        )
    for remark in narrator.finish():
        print(printable(remark))
