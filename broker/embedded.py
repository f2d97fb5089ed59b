"""The embedded broker: amqtt, without logins, on a socket that the caller has bound."""

import asyncio
import logging
import socket
from collections import defaultdict
from typing import Any

from amqtt.adapters import StreamReaderAdapter, StreamWriterAdapter
from amqtt.broker import Broker
from amqtt.plugins.authentication import AnonymousAuthPlugin  # now, and not while the markets wait for us

_ANONYMOUS = f"{AnonymousAuthPlugin.__module__}.{AnonymousAuthPlugin.__name__}"


class _Filters(dict[str, Any]):
    """amqtt's subscriptions. It tries all their `items` on each message, which is quadratic in the markets.

    Here those are only the filters whose last level can match the message at hand.
    """

    def __init__(self) -> None:
        self.receiver = ""
        self._by_receiver: dict[str, set[str]] = defaultdict(set)

    def __setitem__(self, topic_filter: str, subscribers: Any) -> None:
        super().__setitem__(topic_filter, subscribers)
        self._by_receiver[topic_filter.rpartition("/")[2]].add(topic_filter)

    def __delitem__(self, topic_filter: str) -> None:
        super().__delitem__(topic_filter)
        receiver = topic_filter.rpartition("/")[2]
        self._by_receiver[receiver].discard(topic_filter)
        if not self._by_receiver[receiver]:
            del self._by_receiver[receiver]

    def items(self) -> Any:
        candidates = (f for last in {self.receiver, "+", "#"} for f in self._by_receiver.get(last, ()))
        return [(topic_filter, self[topic_filter]) for topic_filter in candidates if topic_filter in self]


def _index_subscriptions(broker: Broker) -> None:
    filters = _Filters()

    class Broadcasts(asyncio.Queue[dict[str, Any]]):
        async def get(self) -> dict[str, Any]:
            message = await super().get()
            filters.receiver = message["topic"].rpartition("/")[2]
            return message

    broker._subscriptions, broker._broadcast_queue = filters, Broadcasts()


async def serve(listener: socket.socket) -> None:
    for library in ("amqtt", "transitions"):
        logging.getLogger(library).setLevel(logging.CRITICAL)  # it reports every client that leaves
    broker = Broker(
        {
            "listeners": {"default": {"type": "external"}},
            "plugins": {_ANONYMOUS: {"allow_anonymous": True}},
        }
    )
    _index_subscriptions(broker)
    await broker.start()

    async def admit(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        await broker.external_connected(StreamReaderAdapter(reader), StreamWriterAdapter(writer), "default")

    async with await asyncio.start_server(admit, sock=listener, limit=2**20, backlog=1024) as server:
        await server.serve_forever()
