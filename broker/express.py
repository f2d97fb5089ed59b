"""Writing a small packet to the socket at once.

aiomqtt takes several turns of the event loop to do that, which is much of a hop between two markets. It
has no public way round, so this reaches into it and into paho. Where either has changed, packets go the
usual way.
"""

from typing import Any

import aiomqtt

_SMALL = 4096
_MOST_UNCONFIRMED = 8


class Express:
    def __init__(self, client: aiomqtt.Client, qos: int) -> None:
        self._qos = qos
        self._paho: Any = getattr(client, "_client", None)
        self._write = getattr(self._paho, "_packet_write", None)
        self._unconfirmed: list[Any] = []

    @property
    def is_idle(self) -> bool:
        """Whether the broker has confirmed all that was sent."""
        self._unconfirmed = [sent for sent in self._unconfirmed if not sent.is_published()]
        return not self._unconfirmed

    def send(self, topic: str, payload: bytes, retain: bool) -> bool:
        """False if the packet must go the usual way."""
        if self._write is None or len(payload) > _SMALL:
            return False
        if len(self._unconfirmed) >= _MOST_UNCONFIRMED and not self.is_idle:
            return False
        if (sent := self._paho.publish(topic, payload, self._qos, retain)).rc:
            return False
        self._unconfirmed.append(sent)
        if self._qos:  # at QoS 0, writing from within one of paho's callbacks would deadlock
            self._write()  # paho's own writer takes over whatever is left, and reports any error
        return True
