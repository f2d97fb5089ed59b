"""How a simulated network behaves: the `network:` section of a scenario."""

import math
from typing import Annotated

from pydantic import Field

from broker.stream import Pace
from protocol_messages.model import Model, Name, Seconds

Probability = Annotated[float, Field(ge=0, le=1)]


class Conditions(Model):
    """Seconds of latency, up to `jitter` seconds more, bytes a second, and each packet's chances."""

    latency: Seconds = 0.001
    jitter: Seconds = 0
    bandwidth: Annotated[float, Field(ge=1, allow_inf_nan=False)] | None = None
    loss: Probability = 0
    duplication: Probability = 0


class LinkConditions(Conditions):
    """Overrides, in both directions, for one pair of services."""

    between: tuple[Name, Name]


class Partition(Model):
    """From `start` until `end`, or for ever, no packet passes between these services and the rest."""

    isolate: Annotated[tuple[Name, ...], Field(min_length=1)]
    start: Seconds = 0
    end: Seconds | None = None

    def separates(self, one: str, other: str, now: float) -> bool:
        lasts = self.start <= now < (math.inf if self.end is None else self.end)
        return lasts and (one in self.isolate) != (other in self.isolate)


class Network(Conditions):
    """Services are named as markets are, or `@coin` and `@run`."""

    links: tuple[LinkConditions, ...] = ()
    partitions: tuple[Partition, ...] = ()

    def between(self, one: str, other: str) -> Conditions:
        conditions: Conditions = self
        for link in self.links:
            if set(link.between) == {one, other}:
                overrides = link.model_dump(exclude_unset=True, exclude={"between"})
                conditions = conditions.model_copy(update=overrides)
        return conditions

    def pace(self) -> Pace:
        """Timers that suit the slowest link, as an operator would set them."""
        every = [self, *(self.between(*link.between) for link in self.links)]
        delay = max(link.latency + link.jitter for link in every)
        bandwidth = min(link.bandwidth or math.inf for link in every)
        # Half the bandwidth, and time for a few small frames, leave room for acks and queueing.
        return Pace(0.1 + 3 * delay + 2000 / bandwidth, bytes_per_second=bandwidth / 2, ack_delay=0.05)
