"""The embedded broker: amqtt, without logins, on a socket that the caller has bound."""

import asyncio
import logging
import socket

from amqtt.adapters import StreamReaderAdapter, StreamWriterAdapter
from amqtt.broker import Broker


async def serve(listener: socket.socket) -> None:
    for library in ("amqtt", "transitions"):
        logging.getLogger(library).setLevel(logging.CRITICAL)  # it reports every client that leaves
    broker = Broker(
        {
            "listeners": {"default": {"type": "external"}},
            "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
        }
    )
    await broker.start()

    async def admit(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        await broker.external_connected(StreamReaderAdapter(reader), StreamWriterAdapter(writer), "default")

    async with await asyncio.start_server(admit, sock=listener, limit=2**20, backlog=1024) as server:
        await server.serve_forever()
