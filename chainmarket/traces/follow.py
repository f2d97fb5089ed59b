"""Watching a live broker."""

import asyncio
import math
import time
from collections.abc import Callable

from broker.address import Broker
from broker.endpoint import Packet
from broker.link import Link, NoAnswerError
from broker.subscription import Subscription
from chainmarket.traces.format import Sink
from chainmarket.traces.recorder import Recorder

_CONNECT_PATIENCE = 10.0


class _Watcher:
    """An endpoint that never speaks."""

    address = "@watcher"

    def __init__(self, on_connect: Callable[[], None]) -> None:
        self._on_connect = on_connect
        self.has_connected = False

    def connected(self, now: float) -> None:
        self.has_connected = True
        self._on_connect()

    def receive(self, sender: str, payload: bytes, now: float) -> None:
        pass

    def tick(self, now: float) -> None:
        pass

    def due(self) -> float:
        return math.inf

    def drain(self) -> list[Packet]:
        return []


async def follow(
    broker: Broker,
    namespace: str | None,
    sink: Sink,
    on_connect: Callable[[], None],
    finished: Callable[[], bool],
) -> None:
    watcher, recorder = _Watcher(on_connect), Recorder(sink, "mqtt", time.time())
    link = Link(watcher, broker, finished=finished, tap=recorder.packet, tapped=Subscription(namespace, None))
    running = asyncio.create_task(link.run())
    try:
        await asyncio.wait([running], timeout=_CONNECT_PATIENCE)
        if not (watcher.has_connected or running.done()):
            raise NoAnswerError(f"cannot reach the broker at {broker}: {link.problem}")
        await running
    finally:
        running.cancel()
        await asyncio.wait([running])
