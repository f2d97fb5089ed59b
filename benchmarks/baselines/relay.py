"""One of a line of bare aiomqtt processes that pass a message up and down it: relay.py PORT INDEX COUNT."""

import socket
import sys
import time

import aiomqtt
import uvloop


async def relay(port: int, index: int, count: int) -> None:
    no_delay = [(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)]
    async with aiomqtt.Client("127.0.0.1", port, socket_options=no_delay) as client:
        await client.subscribe(f"relay/{index}", qos=1)
        async for message in client.messages:
            now = time.time()
            hops, step, started = message.payload.split()
            if int(hops) == 0:
                await client.publish("relay/done", now - float(started), qos=1)
                continue
            onward = int(step) if 0 <= index + int(step) < count else -int(step)
            payload = f"{int(hops) - 1} {onward} {float(started) or now}".ljust(150)
            await client.publish(f"relay/{index + onward}", payload, qos=1)


uvloop.run(relay(*map(int, sys.argv[1:])))
