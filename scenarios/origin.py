"""Where a scenario came from, and what was noticed while it was read."""

from pathlib import Path
from typing import NamedTuple


class Origin(NamedTuple):
    source: str | None = None
    files: tuple[Path, ...] = ()
    """All that were read."""
    readings: tuple[str, ...] = ()
    """How each table was read."""
    warnings: tuple[str, ...] = ()
    auction: tuple[tuple[str, str], ...] = ()
    """The title of each column that splits its tables, with this auction's value there."""
    lanes_vary: bool = False
    """Whether its tables' other auctions have other capacities or costs."""

    def __deepcopy__(self, _memo: object) -> "Origin":
        return self  # pydantic would copy it for every scenario
