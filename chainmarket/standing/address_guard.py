"""Keeps a service the only one at its address. Of two, the newcomer leaves and the other carries on."""

import logging
import math
from contextlib import suppress
from typing import Any

from broker.endpoint import Packet
from market_node.service.service import Service
from protocol_messages.control import Status
from protocol_messages.frames import RejectedError, decode, encode_note
from protocol_messages.topics import name_of

log = logging.getLogger("chainmarket.service")

_PROBATION = 0.5  # how long a new service listens for a namesake before it serves
_ON_PROBATION = "namesakes to object"


class NamesakeError(Exception):
    """Another service has this address."""


class AddressGuard:
    """An endpoint around a service. It claims the address by sending its status to that same address."""

    def __init__(self, service: Service[Any]) -> None:
        self.address, self.serving = service.address, False
        self._service = service
        self._serve_at = math.inf
        self._claims: list[Packet] = []

    def connected(self, now: float) -> None:
        self._claim()
        if self.serving:
            self._service.connected(now)
        else:
            self._serve_at = now + _PROBATION

    def receive(self, sender: str, payload: bytes, now: float) -> None:
        if sender == self.address:
            with suppress(RejectedError):
                if isinstance(claim := decode(payload).message, Status):
                    self._weigh(claim)
                    return
        if self.serving:
            self._service.receive(sender, payload, now)

    def tick(self, now: float) -> None:
        if not self.serving and now >= self._serve_at:
            self.serving = True
            log.info("serving")
            self._service.connected(now)
        if self.serving:
            self._service.tick(now)

    def due(self) -> float:
        return self._service.due() if self.serving else self._serve_at

    def drain(self) -> list[Packet]:
        claims, self._claims = self._claims, []
        return claims + self._service.drain() if self.serving else claims

    def _status(self) -> Status:
        return self._service.status().model_copy(update={"waiting": None if self.serving else _ON_PROBATION})

    def _claim(self) -> None:
        self._claims.append(Packet(self.address, encode_note(None, self._status())))

    def _weigh(self, theirs: Status) -> None:
        ours = self._status()
        if (theirs.instance, theirs.since) == (ours.instance, ours.since):
            return
        if _seniority(theirs) < _seniority(ours):
            raise NamesakeError(f"{name_of(self.address)!r} is already served by {theirs.instance}")
        log.warning(
            "a second %r has appeared (%r); it is told to leave", name_of(self.address), theirs.instance
        )
        self._claim()


def _seniority(status: Status) -> tuple[bool, float, str]:
    return status.waiting == _ON_PROBATION, status.since, status.instance
