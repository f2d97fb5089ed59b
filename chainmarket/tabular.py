"""Objects that show as small tables, and that give their rows as a data frame."""

import html
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import fields
from decimal import Decimal
from importlib import import_module
from typing import Any, Generic, SupportsIndex, TypeVar, overload

from chainmarket.text import printable

Section = str | Sequence[Sequence[str]]
"""A line of text, or a table whose first row holds the titles."""

T = TypeVar("T")

_MOST_ROWS = 30


class Tabular(ABC):
    @abstractmethod
    def to_records(self) -> list[dict[str, Any]]: ...

    @abstractmethod
    def _columns(self) -> Sequence[str]: ...

    @abstractmethod
    def _sections(self) -> Iterator[Section]: ...

    def to_pandas(self, exact: bool = False) -> Any:
        """The records as a pandas DataFrame. Amounts are floats, or Decimals if `exact`."""
        return import_module("pandas").DataFrame(self._by_column(exact))

    def to_polars(self, exact: bool = False) -> Any:
        """The records as a Polars DataFrame. Amounts are floats, or Decimals if `exact`."""
        return import_module("polars").DataFrame(self._by_column(exact))

    def _by_column(self, exact: bool) -> dict[str, list[Any]]:
        records = self.to_records()
        columns = {name: [record[name] for record in records] for name in self._columns()}
        if exact:
            return columns
        return {
            name: [float(v) if isinstance(v, Decimal) else v for v in values]
            for name, values in columns.items()
        }

    def __repr__(self) -> str:
        return "\n".join(
            printable(s) if isinstance(s, str) else _aligned(_shortened(s)) for s in self._sections()
        )

    def _repr_pretty_(self, printer: Any, _is_cycle: bool) -> None:
        printer.text(repr(self))

    def _repr_html_(self) -> str:
        parts = (
            f"<p>{_escaped(s)}</p>" if isinstance(s, str) else _as_html(_shortened(s))
            for s in self._sections()
        )
        # The classes keep Jupyter from reading a name with dollar signs as a formula.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


class Rows(Tabular, list[T], Generic[T]):
    """A list of dataclasses that shows as a table. A field that maps names to figures becomes a column for
    each name."""

    @overload
    def __getitem__(self, index: SupportsIndex) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> "Rows[T]": ...
    def __getitem__(self, index: SupportsIndex | slice) -> T | list[T]:
        return Rows(super().__getitem__(index)) if isinstance(index, slice) else super().__getitem__(index)

    def to_records(self) -> list[dict[str, Any]]:
        return [dict(_flat(row)) for row in self]

    def _columns(self) -> Sequence[str]:
        return [column for column, _ in _flat(self[0])] if self else []

    def _sections(self) -> Iterator[Section]:
        if not self:
            yield "no rows"
            return
        yield [self._columns(), *([_shown(value) for _, value in _flat(row)] for row in self)]


def _flat(row: Any) -> Iterator[tuple[str, Any]]:
    for field in fields(row):
        value = getattr(row, field.name)
        if isinstance(value, dict):
            yield from ((f"{field.name}.{name}", entry) for name, entry in value.items())
        else:
            yield field.name, value


def _shown(value: object) -> str:
    return "-" if value is None else f"{value:.4g}" if isinstance(value, float) else str(value)


def _shortened(rows: Sequence[Sequence[str]]) -> list[list[str]]:
    shown = [list(map(printable, row)) for row in rows[: _MOST_ROWS + 1]]
    if left_out := len(rows) - len(shown):
        shown.append([f"… {left_out:,} more", *[""] * (len(rows[0]) - 1)])
    return shown


def _aligned(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _as_html(rows: list[list[str]]) -> str:
    def line(tag: str, cells: list[str]) -> str:
        return (
            "<tr>" + "".join(f'<{tag} style="text-align:left">{_escaped(c)}</{tag}>' for c in cells) + "</tr>"
        )

    return (
        f"<table><thead>{line('th', rows[0])}</thead>{''.join(line('td', row) for row in rows[1:])}</table>"
    )


def _escaped(text: str) -> str:
    return html.escape(printable(text))
