"""The files that `run` writes as the auctions finish.

A table with auctions missing must not pass for a whole one. So `prices.csv` grows as `prices.partial.csv`,
and gets its name once the last auction is in it. However the run ends, the finished auctions are there.
"""

import os
import shutil
import tempfile
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, NamedTuple

from chainmarket.cli.common import files
from chainmarket.presentation import terminal
from chainmarket.presentation.awards_file import write_awards
from chainmarket.presentation.prices_file import write_prices
from chainmarket.results.cleared import Cleared
from chainmarket.results.series import PriceSeries
from scenarios.errors import InputError
from scenarios.plans import Plans

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Write = Callable[[Cleared, BinaryIO, bool], None]
"""Appends an auction to a file; with a header, if it is the first."""


class Wanted(NamedTuple):
    awards: Path | None
    prices: Path | None
    plot: Path | None
    trace: Path | None

    def check_against(self, plans: Plans) -> None:
        named = [path for path in self if path]
        files.check_are_no_inputs([*named, *map(partial_name, named)], plans.first.origin.files)
        taken = {path.resolve() for path in named}
        if len(taken) < len(named):
            raise InputError("--awards, --prices, --plot and --trace each need a file of their own")
        for path in (self.awards, self.prices, self.plot):
            if path and len(plans) > 1 and partial_name(path).resolve() in taken:
                raise InputError(
                    f"{partial_name(path)} is needed for {path} until the last auction; choose another name"
                )


def partial_name(path: Path) -> Path:
    return path.with_name(f"{path.stem}.partial{path.suffix}")


class _Growing:
    """One table. A link, a pipe or a device cannot be renamed into, so a single auction goes straight to it.
    Several wait in a temporary file, since a slow reader must not hold up the rounds in flight."""

    def __init__(self, path: Path, write: Write, auctions: int) -> None:
        self._path, self._write = path, write
        self._can_rename = not files.must_be_written_in_place(path)
        self._is_direct = auctions == 1 and not self._can_rename
        is_a_stream = path.parts[:2] == ("/", "dev") or (path.exists() and not path.is_file())
        self.partial = path if is_a_stream else partial_name(path)
        """Where the auctions are left if some are missing."""
        self._draft = self.partial if auctions > 1 else files.hidden_draft(path)
        self._file: BinaryIO | None = None

    def add(self, cleared: Cleared) -> int:
        """Returns the file's length."""
        is_first = self._file is None
        self._file = self._file or self._opened()
        self._write(cleared, self._file, is_first)
        self._file.flush()
        return 0 if self._is_direct else os.fstat(self._file.fileno()).st_size

    def _opened(self) -> BinaryIO:
        if self._can_rename:
            return self._draft.open("wb")
        return self._path.open("wb") if self._is_direct else tempfile.TemporaryFile()

    def close(self, length: int, is_whole: bool) -> None:
        """What lies beyond `length` is a part of an auction."""
        if self._file is None:
            return
        if length and not self._can_rename:
            self._file.truncate(length)
            self._file.seek(0)
            with (self._path if is_whole else self.partial).open("wb") as out:
                shutil.copyfileobj(self._file, out)
        with suppress(OSError):  # a full disk has been reported by the write that found it
            self._file.close()
        if not self._can_rename:
            return
        if is_whole:
            self._draft.replace(self._path)
        elif length:
            os.truncate(self._draft, length)
        else:
            self._draft.unlink()


class _Finished(NamedTuple):
    auctions: int
    lengths: list[int]
    """Of each table, with those auctions in it."""


class Outputs:
    def __init__(self, wanted: Wanted, plans: Plans) -> None:
        self._wanted, self._auctions = wanted, len(plans)
        writers: list[tuple[Path | None, Write]] = [
            (wanted.awards, _write_awards),
            (wanted.prices, write_prices),
        ]
        self._tables = [_Growing(path, write, len(plans)) for path, write in writers if path]
        self._finished = _Finished(0, [0] * len(self._tables))
        self._series = PriceSeries()
        self._has_several_prices = False

    def add(self, cleared: Cleared) -> None:
        if cleared.result.status == "aborted":
            return
        lengths = [table.add(cleared) for table in self._tables]
        if (plot := self._wanted.plot) and self._auctions == 1:
            _save(cleared.result.plot(), plot)
        elif plot:
            self._series.add(cleared)
        self._has_several_prices |= any(m.tiers and m.price is None for m in cleared.result.markets)
        # In one step, which Ctrl-C cannot split.
        self._finished = _Finished(self._finished.auctions + 1, lengths)

    def close(self) -> None:
        finished, lengths = self._finished
        is_whole, written = finished == self._auctions, [table.partial for table in self._tables]
        for table, length in zip(self._tables, lengths, strict=True):
            table.close(length, is_whole)
        if (plot := self._wanted.plot) and finished and self._auctions > 1:
            written.append(plot if is_whole else partial_name(plot))
            _save(self._series.plot(), written[-1])
        if finished and not is_whole:
            kept = f"they are in {' and '.join(map(str, written))}" if written else "no file was asked for"
            terminal.warn(
                f"the results are partial: {finished:,} of {self._auctions:,} auctions were finished; {kept}"
            )
        if self._has_several_prices and (self._wanted.prices or (self._wanted.plot and self._auctions > 1)):
            terminal.warn(
                "where a market's winners have different prices, it is given none; --awards has them all"
            )


def _write_awards(cleared: Cleared, out: BinaryIO, header: bool) -> None:
    write_awards(cleared.result, out, cleared.label, header)


def _save(figure: "Figure", path: Path) -> None:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(path)
    remarks = (str(warning.message) for warning in caught)
    lacking = "the font lacks some characters of the names; matplotlib's setting `font.family` picks another"
    for remark in dict.fromkeys(lacking if remark.startswith("Glyph") else remark for remark in remarks):
        terminal.warn(f"{path}: {remark}")
