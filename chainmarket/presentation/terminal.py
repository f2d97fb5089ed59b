"""Printing for people. Nothing here reads markup, so users' text stays text."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from chainmarket.text import printable
from market_node.service.job import watching

_remarks: ContextVar[Callable[[str], None]] = ContextVar("remarks", default=lambda _: None)


def console(*, stderr: bool = False) -> Console:
    made = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not made.is_terminal:
        made.width = max(made.width, 120)  # a file or a pipe has no edge to wrap at
    return made


def text(content: str, style: str = "") -> Text:
    return Text(printable(content), style)


def table(headers: Sequence[str], rows: Iterable[Sequence[str | Text]], *, show_header: bool = True) -> Table:
    """A header that starts with `>` marks a column of figures."""
    made = Table(
        box=box.SIMPLE_HEAD if show_header else None, show_header=show_header, show_edge=False, pad_edge=False
    )
    for header in headers:
        made.add_column(
            text(header.lstrip(">")), justify="right" if header[:1] == ">" else "left", overflow="fold"
        )
    for row in rows:
        made.add_row(*(text(entry) if isinstance(entry, str) else entry for entry in row))
    return made


def warn(message: str) -> None:
    console(stderr=True).print(Text.assemble(("warning: ", "yellow"), text(message)), soft_wrap=True)


@contextmanager
def progress(
    what: str, total: float | None = None, *, counted: bool = False, quiet: bool = False
) -> Iterator[Callable[[float], None]]:
    """A bar on standard error, if that is a terminal. Yields the function that advances it.

    If it is `counted`, it says how many of how many, and the time left.
    """
    where = console(stderr=True)
    if quiet or not where.is_terminal:
        yield lambda _: None
        return
    from rich import progress as bars

    columns = [bars.TextColumn("{task.description}", markup=False), bars.BarColumn()]
    if counted:
        columns.append(bars.TextColumn("{task.completed:,.0f} of {task.total:,.0f},"))
        columns += [bars.TimeRemainingColumn(), bars.TextColumn("left")]
    else:
        columns += [bars.TaskProgressColumn(), bars.TimeElapsedColumn()]
    with bars.Progress(*columns, console=where, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(printable(what), total=total)
        solves = 0

        def show(remark: str) -> None:
            bar.update(task, description=printable(f"{what}; {remark}"))

        def count_solves(more: int) -> None:
            nonlocal solves
            solves += more
            show(f"solves done: {solves:,}")

        token = _remarks.set(show)
        try:
            with watching(count_solves):
                yield lambda amount: bar.advance(task, amount)
        finally:
            _remarks.reset(token)


def remark(news: str) -> None:
    """Beside the progress bar, if there is one."""
    _remarks.get()(news)
