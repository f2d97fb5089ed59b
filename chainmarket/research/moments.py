"""Running means and covariances, in memory that does not grow with the number of trials."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from market_node.rules.arithmetic import Floats

_Z_95 = 1.959964
_T_95 = (12.706205, 4.302653, 3.182446, 2.776445, 2.570582, 2.446912, 2.364624, 2.306004, 2.262157)
_STEP = 1e-30


def _t_95(freedom: int) -> float:
    """Student's quantile for a two-sided 95% interval: from a table, and beyond it by Fisher's expansion.

    >>> round(_t_95(10), 3), round(_t_95(30), 3)
    (2.228, 2.042)
    """
    if freedom <= len(_T_95):
        return _T_95[freedom - 1]
    return _Z_95 + 2.372272 / freedom + 2.822499 / freedom**2 + 2.555850 / freedom**3


class Estimate(NamedTuple):
    """A value and the half-width of its 95% confidence interval; None where there is none to give."""

    value: float | None
    margin: float | None


class Moments:
    def __init__(self, first: Floats) -> None:
        """`first`, like every batch, has a row for each quantity and a column for each trial."""
        self.trials = 0
        self._origin = first.mean(axis=1)  # sums are kept around this, so that large means cost no precision
        self._sums = np.zeros(len(first))
        self._products = np.zeros((len(first), len(first)))
        self.add(first)

    def add(self, batch: Floats) -> None:
        centred = batch - self._origin[:, None]
        self.trials += batch.shape[1]
        self._sums += centred.sum(axis=1)
        self._products += centred @ centred.T

    def estimate(self, function: Callable[[Any], Any]) -> Estimate:
        """A function of the means, such as a ratio, with its interval by the delta method."""
        offset = self._sums / self.trials
        means = self._origin + offset
        with np.errstate(all="ignore"):
            value = float(function(means))
            # A tiny imaginary step in each mean gives that partial derivative, free of rounding error.
            gradient = function(means[:, None] + _STEP * 1j * np.eye(len(means))).imag / _STEP
        if not math.isfinite(value):
            return Estimate(None, None)
        covariance = self._products / self.trials - np.outer(offset, offset)
        error = math.sqrt(max(gradient @ covariance @ gradient, 0) / (self.trials - 1))
        return Estimate(value, _t_95(self.trials - 1) * error)
