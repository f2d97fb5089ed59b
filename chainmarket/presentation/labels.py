"""Short names for pictures, which still tell their markets apart."""

import textwrap
from collections import Counter
from collections.abc import Sequence

from chainmarket.text import printable


def labels(names: Sequence[str], width: int, lines: int) -> dict[str, list[str]]:
    """Each name in at most so many lines. Names that would look alike get their positions in front."""
    shown = {name: _fitted(printable(name), width, lines) for name in names}
    uses = Counter(map(tuple, shown.values()))
    for position, name in enumerate(names, 1):
        if uses[tuple(shown[name])] > 1:
            shown[name] = _fitted(f"{position} {printable(name)}", width, lines)
    return shown


def _fitted(name: str, width: int, lines: int) -> list[str]:
    wrapped = textwrap.wrap(name, width)
    if 0 < len(wrapped) <= lines:
        return wrapped
    room = width * lines
    if len(name) > room:  # names in one scenario tend to differ at the start or at the end
        name = f"{name[: room // 2]}…{name[-((room - 1) // 2) :]}"
    return [name[start : start + width] for start in range(0, len(name), width)]
