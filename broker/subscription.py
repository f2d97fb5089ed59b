"""What a link listens to, and which of the topics that a broker hands it are really among those.

Brokers differ. amqtt hands a new client retained messages that match anyone's filter. RabbitMQ sends no
retained message to a wildcard, and it reads a `.` as a `/`, so a name with dots arrives as several levels.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from protocol_messages.topics import BIDDERS, COORDINATOR, escape

MOST_DOTS = 5
"""In a sender's name, on a broker that reads them as levels."""


@dataclass(frozen=True)
class Subscription:
    namespace: str | None
    """None for all."""
    receivers: Sequence[str] | None
    """None for all."""
    senders: Sequence[str] | None = None
    known: Collection[str] = ()
    """Further addresses that may be receivers, by which a topic of many levels can be taken apart."""

    def filters(self) -> list[str]:
        filters = []
        for receiver in self.receivers or ["+"]:
            senders = self.senders or [COORDINATOR if receiver == BIDDERS else "+"]
            filters += [f"{self._prefix()}/{sender}/{receiver}" for sender in senders]
        return filters

    def filters_for_dots(self) -> list[str]:
        """These match nothing on a broker that keeps to the standard."""
        if self.senders:
            return []
        receiver = self.receivers[0] if self.receivers else "+"
        return [f"{self._prefix()}/{'+/' * levels}{receiver}" for levels in range(2, MOST_DOTS + 2)]

    def ends(self, topic: str) -> tuple[str, str] | None:
        """The sender and the receiver; None if the topic is not one that was asked for."""
        root, *levels = topic.split("/")
        if root != "chainmarket":
            return None
        taken = 1
        if self.namespace is not None:
            namespace = escape(self.namespace)
            taken = 1 if levels[:1] == [namespace] else namespace.count(".") + 1
            if ".".join(levels[:taken]) != namespace:
                return None
        levels = levels[taken:]
        for cut in range(1, len(levels)):
            sender, receiver = ".".join(levels[:cut]), ".".join(levels[cut:])
            if self._wants(sender, receiver, is_plain=len(levels) == 2):
                return sender, receiver
        return None

    def _prefix(self) -> str:
        return f"chainmarket/{'+' if self.namespace is None else escape(self.namespace)}"

    def _wants(self, sender: str, receiver: str, is_plain: bool) -> bool:
        if self.receivers is None:
            return is_plain or receiver in self.known or receiver.startswith(("@", "bidder:"))
        return receiver in self.receivers and (receiver != BIDDERS or sender == COORDINATOR)
