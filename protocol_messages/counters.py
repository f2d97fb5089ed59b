"""What a market counts, in the form in which it reports it."""

from protocol_messages.model import Count, Model


class Traffic(Model):
    """A market's protocol messages in one round: the figures that the bounds are about."""

    messages_sent: Count = 0
    messages_received: Count = 0
    prices_sent: Count = 0
    prices_received: Count = 0

    @property
    def messages(self) -> int:
        return self.messages_sent + self.messages_received

    @property
    def prices(self) -> int:
        return self.prices_sent + self.prices_received


class Tally(Model):
    messages: Count
    prices: Count
    bytes: Count


class Counters(Model):
    """All of a round's traffic by kind. The kinds `part` (a frame of a split message), `ack`, `nudge`,
    `resend` and
    `duplicate` count the delivery layer's own work. `rejected` counts by cause, since the service started."""

    sent: dict[str, Tally]
    received: dict[str, Tally]
    rejected: dict[str, Count]
