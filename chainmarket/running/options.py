"""What both transports take besides the plan."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from chainmarket.traces.format import writing
from chainmarket.traces.recorder import Recorder
from chainmarket.traces.redact import redacting
from protocol_messages.settings import Settings
from scenarios.errors import InputError


@dataclass(frozen=True)
class RunOptions:
    timeout: float | None = None
    trace: Path | None = None
    redact: bool = False

    def __post_init__(self) -> None:
        if self.timeout is not None and not 0 < self.timeout < math.inf:
            raise InputError(f"the timeout is a number of seconds above 0, not {self.timeout}")

    @contextmanager
    def recording(
        self, transport: Literal["mqtt", "memory"], started: float, round_id: str, settings: Settings
    ) -> Iterator[Recorder | None]:
        if self.trace is None:
            yield None
            return
        with writing(self.trace) as sink:
            yield Recorder(redacting(sink) if self.redact else sink, transport, started, (round_id, settings))
