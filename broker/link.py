"""Drives an endpoint over MQTT, and reconnects for as long as it is asked to."""

import asyncio
import logging
import math
import secrets
import socket
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import replace
from functools import lru_cache

import aiomqtt
from aiomqtt.exceptions import MqttConnectError

from broker.address import Broker
from broker.bundles import bundled, frames_in
from broker.endpoint import Endpoint, Packet, Tap
from broker.express import Express
from broker.mqtt_client import MqttClient
from broker.pieces import Joiner, cut
from broker.subscription import Subscription
from protocol_messages.topics import SERVICES, is_bidder, topic

log = logging.getLogger("chainmarket.link")
# aiomqtt's own warnings are about pending calls and lost connections, both of which are handled here.
_client_log = logging.getLogger("chainmarket.link.client")
_client_log.setLevel(logging.CRITICAL)

_PUBLISHERS = 16  # publishes awaiting the broker's PUBACK at once
_LARGE = 32 * 1024
_QUICK = 0.5  # seconds; if a large packet took longer, such packets go one at a time
_KEEPALIVE = 10
_HANDSHAKE_TIMEOUT = 3.0
_MAX_RETRY_DELAY = 1.0
_REFUSALS = {4, 5, 134, 135}  # CONNACK codes for a bad login, in MQTT 3.1.1 and as paho renames them


class LinkError(Exception):
    """The broker will not have us, and trying again cannot help."""


class NoAnswerError(Exception):
    """The broker, or a service behind it, was silent for too long."""


@asynccontextmanager
async def _connection(client: aiomqtt.Client) -> AsyncIterator[aiomqtt.Client]:
    """`async with client`, except that the socket is also closed if the broker never answers."""
    # Shielded, because aiomqtt cannot disconnect once its wait for the broker's answer has been cancelled.
    entering = asyncio.create_task(client.__aenter__())
    try:
        yield await asyncio.shield(entering)
    finally:
        client.timeout = 0.1
        try:
            with suppress(aiomqtt.MqttError):
                await client.__aexit__(None, None, None)
        finally:
            entering.cancel()
            await asyncio.gather(entering, return_exceptions=True)


class Link:
    """`await link.run()` returns once `finished()` holds and the last packets are out.

    Packets made while there is no connection are dropped: to the layer above, that is just loss.
    A `tap` sees the whole namespace, or what `tapped` says. `bundles` is for many rounds on a run's own
    broker. Bundles go at QoS 0: the streams resend what is lost, and MQTT's acks would double the work.
    """

    def __init__(
        self,
        endpoint: Endpoint,
        broker: Broker,
        *,
        finished: Callable[[], bool] = lambda: False,
        tap: Tap | None = None,
        tapped: Subscription | None = None,
        groups: Sequence[str] = (SERVICES,),
        bundles: bool = False,
    ) -> None:
        self.problem: str | None = "no answer"
        """Why there is no connection; None while there is one."""
        self._endpoint, self._broker, self._finished, self._tap = endpoint, broker, finished, tap
        self._receivers, self._bundles = (endpoint.address, *groups), bundles
        self._qos = 0 if bundles else 1
        self._subscription = Subscription(broker.namespace, self._receivers)
        if tap:
            self._subscription = tapped or Subscription(broker.namespace, None)
        self._ends = lru_cache(64)(self._subscription.ends)
        self._joiner, self._is_slow = Joiner(), True
        self._outbox: asyncio.Queue[Packet] | None = None
        self._express: Express | None = None
        self._queued = 0
        """Packets in the outbox or on their way from it, which no other may overtake."""
        self._timer: asyncio.TimerHandle | None = None
        self._timer_due = math.inf
        self._loop = asyncio.get_running_loop()
        self._end: asyncio.Future[None] = self._loop.create_future()

    async def run(self) -> None:
        connection = asyncio.create_task(self._stay_connected(self._converse, is_main=True))
        self.wake()
        try:
            await asyncio.wait([connection, self._end], return_when=asyncio.FIRST_COMPLETED)
            (connection if connection.done() else self._end).result()
            with suppress(TimeoutError):
                async with asyncio.timeout(0.5):
                    await self._flush()
        finally:
            self._end.cancel()
            if self._timer:
                self._timer.cancel()
            # Python 3.11's wait_for, which aiomqtt uses, can swallow a cancel.
            while not connection.done():
                connection.cancel()
                await asyncio.wait([connection], timeout=0.2)

    async def listen_apart(self, senders: Sequence[str]) -> None:
        """Hear these senders on a connection of their own too, where nobody else's messages hold them up."""

        async def listen(client: aiomqtt.Client) -> None:
            await self._subscribe(client, replace(self._subscription, senders=senders))
            await anext(client.messages)  # only ever raises, on disconnection

        await self._stay_connected(listen, is_main=False)

    def wake(self) -> None:
        """Let the endpoint act now; call this after changing it from outside."""
        self._timer_due = math.inf
        self._step(self._endpoint.tick)

    def _step(self, action: Callable[[float], None]) -> None:
        if self._end.done():
            return
        try:
            action(time.time())
            packets = self._endpoint.drain()
            for packet in bundled(packets) if self._bundles and len(packets) > 1 else packets:
                self._send(packet)
        except Exception as error:  # we are in a callback, where it would only be logged
            self._end.set_exception(error)
            return
        if self._finished():
            self._end.set_result(None)
        elif (due := self._endpoint.due()) < self._timer_due:
            if self._timer:
                self._timer.cancel()
            self._timer_due = due
            # uvloop runs a shorter delay at once, ahead of the writes just queued.
            self._timer = self._loop.call_later(max(due - time.time(), 0.001), self.wake)

    def _send(self, packet: Packet) -> None:
        if self._outbox is None or self._express is None:
            return
        if self._queued or not self._express.send(self._topic(packet), packet.payload, packet.retain):
            self._queued += 1
            self._outbox.put_nowait(packet)

    def _topic(self, packet: Packet) -> str:
        return topic(self._broker.namespace, packet.sender or self._endpoint.address, packet.receiver)

    async def _flush(self) -> None:
        while self._outbox is not None and self._express and (self._queued or not self._express.is_idle):
            await asyncio.sleep(0.001)

    def _deliver(self, message: aiomqtt.Message) -> None:
        if (ends := self._ends(message.topic.value)) is None:
            return
        sender, receiver = ends
        payload = (
            message.payload if is_bidder(sender) else self._joiner.take(message.topic.value, message.payload)
        )
        if payload is None:
            return

        # Only announcements are meant to be retained; anything else that is, is stale.
        is_ours = receiver in self._receivers and not (message.retain and receiver == self._endpoint.address)

        def deliver(now: float) -> None:
            for frame in frames_in(payload) if self._bundles else (payload,):
                if self._tap:
                    self._tap(sender, receiver, frame, now)
                if is_ours:
                    self._endpoint.receive(sender, frame, now)

        self._step(deliver)

    async def _stay_connected(self, use: Callable[[aiomqtt.Client], Awaitable[None]], is_main: bool) -> None:
        delay = 0.05
        while True:
            try:
                async with _connection(self._client()) as client:
                    delay = 0.05
                    await use(client)
            except aiomqtt.MqttError as error:
                # Only a CONNACK can refuse us. paho's own code for a lost connection is 4 as well.
                if isinstance(error, MqttConnectError) and getattr(error.rc, "value", error.rc) in _REFUSALS:
                    who = repr(self._broker.username) if self._broker.username else "a client with no login"
                    raise LinkError(f"the broker at {self._broker} refused {who}") from None
                if is_main and str(error) != self.problem:
                    log.info("no connection to %s (%s); trying again", self._broker, error)
                    self.problem = str(error)
            await asyncio.sleep(delay)
            delay = min(2 * delay, _MAX_RETRY_DELAY)

    def _client(self) -> aiomqtt.Client:
        """A new client for each connection: a reused one can return before the broker has answered."""
        deliver = self._deliver

        class Direct(asyncio.Queue[aiomqtt.Message]):
            """Hands a message over as it is read, so that no queue can grow and no cancel can lose it."""

            def put_nowait(self, item: aiomqtt.Message) -> None:
                deliver(item)

        return MqttClient(
            self._broker.host,
            self._broker.port,
            username=self._broker.username,
            password=self._broker.password,
            tls_context=self._broker.tls_context(),
            identifier=f"cm-{secrets.token_hex(8)}",  # never shared, so nobody evicts anybody
            keepalive=_KEEPALIVE,
            timeout=_HANDSHAKE_TIMEOUT,
            queue_type=Direct,
            logger=_client_log,
            # Without this, every hop waits some 40 ms for a delayed TCP ack.
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )

    async def _converse(self, client: aiomqtt.Client) -> None:
        outbox: asyncio.Queue[Packet] = asyncio.Queue()
        self._outbox, self._express, self._queued = outbox, Express(client, self._qos), 0
        tasks = [asyncio.create_task(self._publish_all(client, outbox))]
        tasks.append(asyncio.ensure_future(anext(client.messages)))  # only ever raises, on disconnection
        try:
            await self._subscribe(client, self._subscription)
            self.problem = None
            log.info("connected to %s", self._broker)
            self._step(self._endpoint.connected)
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            done.pop().result()
        finally:
            self._outbox = None
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)

    async def _subscribe(self, client: aiomqtt.Client, subscription: Subscription) -> None:
        needed = subscription.filters()
        optional = [] if self._broker.is_embedded else subscription.filters_for_dots()
        codes = await client.subscribe([(topic_filter, self._qos) for topic_filter in needed + optional])
        for topic_filter, code in zip(needed, codes, strict=False):
            if getattr(code, "value", code) == 0x80:
                raise LinkError(f"the broker at {self._broker} refused a subscription to {topic_filter}")

    async def _publish_all(self, client: aiomqtt.Client, outbox: asyncio.Queue[Packet]) -> object:
        """Packets leave in order. On a slow link, many large ones at once would hold up the keepalive."""
        turn = asyncio.Lock()

        async def publish_in_turn() -> None:
            while True:
                async with turn:
                    packet = await outbox.get()
                    waits = self._is_slow and len(packet.payload) > _LARGE
                    if waits:
                        await self._publish(client, packet)
                if not waits:
                    await self._publish(client, packet)
                self._queued -= 1

        publishers = [asyncio.create_task(publish_in_turn()) for _ in range(_PUBLISHERS)]
        try:
            return await asyncio.gather(*publishers)
        finally:
            for publisher in publishers:
                publisher.cancel()

    async def _publish(self, client: aiomqtt.Client, packet: Packet) -> None:
        destination = self._topic(packet)
        started = time.monotonic()
        for payload in cut(packet.payload, destination):
            await client.publish(destination, payload, qos=self._qos, retain=packet.retain, timeout=math.inf)
        if len(packet.payload) > _LARGE:
            self._is_slow = time.monotonic() - started > _QUICK
