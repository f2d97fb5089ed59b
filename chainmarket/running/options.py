"""What both transports take besides the plan."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from chainmarket.traces.format import Sink, writing
from chainmarket.traces.redact import redacting
from protocol_messages.forms import steps_threshold
from protocol_messages.settings import Settings
from scenarios.errors import InputError


@dataclass(frozen=True)
class RunOptions:
    timeout: float | None = None
    trace: Path | None = None
    redact: bool = False
    steps: bool = False
    """Whether the user asks for curves as steps."""
    one_at_a_time: bool = False
    """Whether a round's bids depend on how the round before it ended."""

    def __post_init__(self) -> None:
        if self.timeout is not None and not 0 < self.timeout < math.inf:
            raise InputError(f"the timeout is a number of seconds above 0, not {self.timeout}")

    def steps_above(self, settings: Settings, shared_broker: bool) -> int:
        return steps_threshold(settings, self.steps, overheard=shared_broker or self.trace is not None)

    @contextmanager
    def recording(self) -> Iterator[Sink | None]:
        if self.trace is None:
            yield None
            return
        with writing(self.trace) as sink:
            yield redacting(sink) if self.redact else sink
