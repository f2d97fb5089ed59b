"""A standing chain under a burst of bids, and over a thousand rounds."""

import asyncio
import json
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import aiomqtt
import psutil

from benchmarks.measuring import Row, largest_peak
from benchmarks.servers import mosquitto, standing
from broker import loop
from broker.address import Broker
from chainmarket.standing.operator import open_round, visit_round

_MARKETS = ["lemons", "squeezing", "juice"]
_BURST, _ROUNDS, _SETTLED = 10_000, 1_000, 200


def measure(folder: Path) -> Iterator[Row]:
    with mosquitto(folder) as port:
        with standing(_MARKETS, port, folder / "burst") as pids:
            acknowledged, counted, taken = loop.run(_round(port, "burst", _BURST))
            work = f"a burst of live bids acknowledged (in {taken:.1f} s) and counted"
            yield Row(work, min(acknowledged, counted), _BURST, 1, largest_peak(pids), "bids", at_least=True)
        with standing(_MARKETS, port, folder / "rounds") as pids:
            early, late = loop.run(_many_rounds(port, pids))
            after, before = max(zip(late, early, strict=True), key=lambda pair: pair[0] / pair[1])
            work = f"memory after {_ROUNDS:,} live rounds and after {_SETTLED}, where it grew most"
            yield Row(work, after, before, 1.05, largest_peak(pids), "MiB")


async def _many_rounds(port: int, pids: list[int]) -> list[list[float]]:
    sizes = []
    for number in range(1, _ROUNDS + 1):
        if (await _round(port, f"r{number}", 9))[:2] != (9, 9):
            raise SystemExit(f"round {number} lost a bid")
        if number in (_SETTLED, _ROUNDS):
            sizes.append([psutil.Process(pid).memory_info().rss / 2**20 for pid in pids])
    return sizes


async def _round(port: int, round_id: str, bids: int) -> tuple[int, int, float]:
    """Each bid is sent once, by a bidder of its own. Returns receipts, bids in the books, and seconds."""
    broker, accepted = Broker("127.0.0.1", port), set[str]()
    await open_round(broker, round_id, deadline=300, timeout=60, decimals=6, ties="earlier", terms={})
    async with aiomqtt.Client("127.0.0.1", port) as client:
        await client.subscribe([(f"chainmarket/main/{market}/+", 0) for market in _MARKETS])
        started = time.perf_counter()
        for index in range(bids):
            price = index * 7919 % 1000 * (2 if index % 3 == 2 else 1)
            frame = {"v": 1, "round": round_id, "message": {"kind": "bid", "price": price}}
            await client.publish(f"chainmarket/main/bidder:b{index}/{_MARKETS[index % 3]}", json.dumps(frame))
        with suppress(TimeoutError):
            async with asyncio.timeout(60):
                async for message in client.messages:
                    if json.loads(message.payload).get("message", {}).get("accepted"):
                        accepted.add(message.topic.value)
                    if len(accepted) == bids:
                        break
        taken = time.perf_counter() - started
    _, state = await visit_round(broker, round_id, close=True, wait=True)
    committed = state.summary.markets if state.summary and state.phase == "committed" else ()
    return len(accepted), sum(market.bids for market in committed), taken
