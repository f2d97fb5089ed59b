"""Limits on how often each sender may ask, by a token bucket for each."""

from typing import NamedTuple


class Rate(NamedTuple):
    burst: int
    a_second: float


class Allowances:
    """A sender starts with `burst` tokens, and gets them back at `a_second`.

    >>> allowances = Allowances(most_remembered=10)
    >>> [allowances.spend("ann", Rate(2, 1), now) for now in (0, 0, 0, 1)]
    [True, True, False, True]
    """

    def __init__(self, most_remembered: int) -> None:
        self._most_remembered = most_remembered
        self._buckets: dict[str, tuple[float, float]] = {}
        """Each sender's tokens, and when they were counted. The one heard from last comes last."""

    def spend(self, sender: str, rate: Rate, now: float, tokens: int = 1) -> bool:
        """False, and nothing is spent, if the sender has too few."""
        left, since = self._buckets.pop(sender, (rate.burst, now))
        left = min(left + max(now - since, 0) * rate.a_second, rate.burst)
        has_enough = left >= tokens
        self._buckets[sender] = left - tokens if has_enough else left, now
        if len(self._buckets) > self._most_remembered:
            del self._buckets[next(iter(self._buckets))]
        return has_enough
