"""Random bids. A seed gives the same ones on every machine and with every numpy."""

import hashlib
import math
from abc import abstractmethod
from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, TypeAdapter, ValidationError, model_validator

from protocol_messages.amounts import Ticks
from protocol_messages.causes import first_problem
from protocol_messages.limits import MAX_AMOUNT, MAX_BIDS
from protocol_messages.model import Model, Seed

if TYPE_CHECKING:
    from numpy.random import RandomState

Shape = tuple[int, ...]
Level = Annotated[float, Field(ge=0, lt=MAX_AMOUNT)]
SignedLevel = Annotated[float, Field(gt=-MAX_AMOUNT, lt=MAX_AMOUNT)]


class _Distribution(Model):
    count: Annotated[int, Field(ge=0, le=MAX_BIDS)]
    seed: Seed | None = None

    @abstractmethod
    def _sample(self, random: "RandomState", shape: Shape) -> NDArray[np.float64]: ...

    def draw(self, random: "RandomState", shape: Shape, decimals: int) -> Ticks:
        drawn = self._sample(random, shape)
        if (highest := max(drawn.max(initial=0), -drawn.min(initial=0))) >= MAX_AMOUNT:
            raise ValueError(f"a distribution drew {highest:.3g}, and a bid must be below {MAX_AMOUNT:.0e}")
        ticks = np.rint(np.multiply(drawn, 10.0**decimals, out=drawn), out=drawn)
        return (
            ticks.astype(np.int64) if highest * 10**decimals < 2**61 else np.vectorize(int, [object])(ticks)
        )


class Uniform(_Distribution):
    distribution: Literal["uniform"]
    low: SignedLevel = 0
    high: SignedLevel = 1

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low > self.high:
            raise ValueError("`low` is above `high`")
        return self

    def _sample(self, random: "RandomState", shape: Shape) -> NDArray[np.float64]:
        return random.uniform(self.low, self.high, shape)


class Normal(_Distribution):
    """Cut off at zero: a negative draw is drawn again."""

    distribution: Literal["normal"]
    mean: Level
    sd: Level

    def _sample(self, random: "RandomState", shape: Shape) -> NDArray[np.float64]:
        drawn = random.normal(self.mean, self.sd, shape)
        while (negative := drawn < 0).any():
            drawn[negative] = random.normal(self.mean, self.sd, int(negative.sum()))
        return drawn


class Lognormal(_Distribution):
    """`mu` and `sigma` are the mean and standard deviation of the bids' logarithms."""

    distribution: Literal["lognormal"]
    mu: Annotated[float, Field(allow_inf_nan=False)] = 0
    sigma: Level = 1

    def _sample(self, random: "RandomState", shape: Shape) -> NDArray[np.float64]:
        return random.lognormal(self.mu, self.sigma, shape)


class Exponential(_Distribution):
    distribution: Literal["exponential"]
    mean: Level = 1

    def _sample(self, random: "RandomState", shape: Shape) -> NDArray[np.float64]:
        return random.exponential(self.mean, shape)


AnyDistribution = Uniform | Normal | Lognormal | Exponential
Distribution = Annotated[AnyDistribution, Field(discriminator="distribution")]

BY_NAME: dict[str, type[AnyDistribution]] = {
    "uniform": Uniform,
    "normal": Normal,
    "lognormal": Lognormal,
    "exponential": Exponential,
}
FORMS = "uniform:LOW:HIGH, normal:MEAN:SD, lognormal:MU:SIGMA or exponential:MEAN"


def typical_bid(distribution: AnyDistribution) -> float:
    if isinstance(distribution, Uniform):
        return (distribution.low + distribution.high) / 2
    return math.exp(min(distribution.mu, 40)) if isinstance(distribution, Lognormal) else distribution.mean


def usual_range(distribution: AnyDistribution) -> tuple[float, float]:
    """All of a uniform distribution. Of the others, all but about one draw in 700."""
    if isinstance(distribution, Uniform):
        return distribution.low, distribution.high
    if isinstance(distribution, Normal):
        return 0, distribution.mean + 3 * distribution.sd
    if isinstance(distribution, Lognormal):
        return 0, math.exp(min(distribution.mu + 3 * distribution.sigma, 40))
    return 0, distribution.mean * math.log(700)


def stream(seed: int, market: str) -> "RandomState":
    """A market's own random numbers, which do not change when another market does."""
    # Unlike a Generator's, a RandomState's streams are promised never to change.
    return np.random.RandomState(
        np.frombuffer(hashlib.sha256(f"bids:{seed}:{market}".encode()).digest(), "<u4")
    )


def from_text(text: str, count: int) -> AnyDistribution:
    name, *values = text.split(":")
    parameters = list(BY_NAME[name].model_fields)[3:] if name in BY_NAME else []
    if not parameters or len(values) > len(parameters):
        raise ValueError(f"{text!r} is not one of {FORMS}")
    try:
        fields = {"distribution": name, "count": count, **dict(zip(parameters, values, strict=False))}
        return TypeAdapter[AnyDistribution](Distribution).validate_python(fields)
    except ValidationError as error:
        raise ValueError(f"{text!r}: {first_problem(error)}") from None
