"""A network in virtual time. One seed gives one sequence of events."""

import heapq
import itertools
import math
import random
from collections.abc import Callable
from functools import partial

from broker.conditions import Conditions, Network
from broker.endpoint import Endpoint, Tap
from protocol_messages.topics import SERVICES, name_of

FaultTap = Callable[[str, str, str, bytes, float], None]
"""Sees what the network does to a packet: `lost` or `duplicated`, then as for a tap."""


class SimulatedNetwork:
    def __init__(
        self, network: Network, seed: int, tap: Tap | None = None, fault_tap: FaultTap | None = None
    ) -> None:
        self.now = 0.0
        self.endpoints: dict[str, Endpoint] = {}
        self._network, self._tap, self._fault_tap = network, tap, fault_tap
        self._random = random.Random(seed)
        self._events: list[tuple[float, int, Callable[[], None]]] = []
        self._order = itertools.count()
        self._timers: dict[str, float] = {}
        self._links: dict[tuple[str, str], Conditions] = {}
        self._busy_until: dict[tuple[str, str], float] = {}

    def attach(self, endpoint: Endpoint) -> None:
        self.endpoints[endpoint.address] = endpoint
        self._timers[endpoint.address] = math.inf
        endpoint.connected(self.now)
        self._flush(endpoint)

    def detach(self, address: str) -> None:
        """Take an endpoint away, as a crash does."""
        self.endpoints.pop(address, None)

    def at(self, when: float, action: Callable[[], None]) -> None:
        heapq.heappush(self._events, (max(when, self.now), next(self._order), action))

    def run(self, finished: Callable[[], bool]) -> None:
        """Play events until `finished()` holds or none is left."""
        while self._events and not finished():
            self.now, _, action = heapq.heappop(self._events)
            action()

    def inject(self, sender: str, receiver: str, payload: bytes) -> None:
        """Send a packet, from an endpoint or from outside."""
        if self._tap:
            self._tap(sender, receiver, payload, self.now)
        for address in [a for a in self.endpoints if a != sender] if receiver == SERVICES else [receiver]:
            self._transmit(sender, address, payload)

    def _transmit(self, sender: str, receiver: str, payload: bytes) -> None:
        pair, names = (sender, receiver), (name_of(sender), name_of(receiver))
        if pair not in self._links:
            self._links[pair] = self._network.between(*names)
        link = self._links[pair]
        sent = max(self.now, self._busy_until.get(pair, 0)) + len(payload) / (link.bandwidth or math.inf)
        self._busy_until[pair] = sent
        copies = 1
        cut = any(partition.separates(*names, self.now) for partition in self._network.partitions)
        if cut or self._random.random() < link.loss:
            copies = 0
        elif self._random.random() < link.duplication:
            copies = 2
        if copies != 1 and self._fault_tap:
            self._fault_tap("duplicated" if copies else "lost", sender, receiver, payload, self.now)
        for _ in range(copies):
            arrival = sent + link.latency + link.jitter * self._random.random()
            self.at(arrival, partial(self._deliver, sender, receiver, payload))

    def _deliver(self, sender: str, receiver: str, payload: bytes) -> None:
        if endpoint := self.endpoints.get(receiver):
            endpoint.receive(sender, payload, self.now)
            self._flush(endpoint)

    def _wake(self, address: str, due: float) -> None:
        if (endpoint := self.endpoints.get(address)) and self._timers[address] == due:
            self._timers[address] = math.inf
            endpoint.tick(self.now)
            self._flush(endpoint)

    def _flush(self, endpoint: Endpoint) -> None:
        for packet in endpoint.drain():
            self.inject(endpoint.address, packet.receiver, packet.payload)
        if (due := endpoint.due()) < self._timers[endpoint.address]:
            self._timers[endpoint.address] = due
            self.at(due, partial(self._wake, endpoint.address, due))
