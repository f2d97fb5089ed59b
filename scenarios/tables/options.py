"""What settles a table that could be read in two ways."""

from pathlib import Path
from typing import Literal

from protocol_messages.model import Model


class TableOptions(Model):
    decimal_mark: Literal[".", ","] | None = None
    encoding: str | None = None
    price_column: str | None = None
    sheet: str | None = None


class Table(TableOptions):
    """Bids in a CSV, TSV or xlsx file. In a scenario file, the path is relative to that file."""

    file: Path
