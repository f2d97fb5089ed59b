"""What a user may have meant by a name that does not exist."""

from collections.abc import Iterable
from difflib import get_close_matches


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """To follow the name in an error.

    >>> did_you_mean("zap", ["zip", "shade"]), did_you_mean("other", ["zip"])
    (" (did you mean 'zip'?)", '')
    """
    return "".join(f" (did you mean {close!r}?)" for close in get_close_matches(name, known, n=1))
