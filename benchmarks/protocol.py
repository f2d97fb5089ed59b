"""The protocol phase of a warm round on Mosquitto, against bare processes relaying as many hops."""

import asyncio
import secrets
import socket
import statistics
import sys
import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import aiomqtt

from benchmarks.measuring import Row, largest_peak
from benchmarks.servers import mosquitto, running, standing
from broker import loop
from broker.address import Broker
from broker.conditions import Network
from broker.link import Link
from chainmarket.research.bounds import PAIRINGS
from chainmarket.running.memory import Simulation
from market_node.leader.round import LeaderRound
from market_node.leader.scenario import ScenarioLeader, ScenarioRound
from market_node.service.memory_store import MemoryStore
from market_node.service.round import ServiceState
from protocol_messages.auction import LONGEST_LOT_BY_LOT
from protocol_messages.coin import Toss
from protocol_messages.control import Report
from protocol_messages.topics import RUN
from scenarios.generate import random_chain
from scenarios.plan import Plan, prepare

_BIDS, _WARM_UP, _ROUNDS = 25, 5, 40


def measure(folder: Path) -> Iterator[Row]:
    with mosquitto(folder) as port:
        for markets in (3, 16):
            scenario = random_chain(markets, [_BIDS], (), None)
            relay = Path(__file__).parent / "baselines" / "relay.py"
            relays = [
                [sys.executable, str(relay), str(port), str(index), str(markets)] for index in range(markets)
            ]
            names = [market.name for market in scenario.markets]
            with running(relays), standing(names, port, folder / str(markets)) as pids:
                for protocol, exchange in PAIRINGS:
                    plan = prepare(scenario, protocol=protocol, exchange=exchange, seed=1)
                    hops = _hops(plan)
                    ours, bare = loop.run(_take_turns(plan, hops, port))
                    work = f"protocol phase, {markets} markets, {protocol} {exchange} ({hops} hops)"
                    yield Row(work, 1000 * ours, 1000 * bare, 1.75, largest_peak(pids), "ms")


def _phase(led: LeaderRound) -> float:
    """From the first market's first protocol step until the last market has its price."""
    reports = led.all_heard(Report)
    return max(report.decided for report in reports.values()) - reports[led.markets[0]].started


def _hops(plan: Plan) -> int:
    """The messages that must follow one another: the phase's length where each takes one second."""
    with closing(Simulation(replace(plan, network=Network(latency=1)), seed=1, timeout=10_000)) as simulation:
        simulation.run()
        return round(_phase(simulation.round))


async def _take_turns(plan: Plan, hops: int, port: int) -> tuple[float, float]:
    ours, bare = [], []
    no_delay = [(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)]
    async with aiomqtt.Client("127.0.0.1", port, socket_options=no_delay) as client:
        await client.subscribe("relay/done", qos=1)
        for _ in range(_WARM_UP + _ROUNDS):
            ours.append(await _round(plan, port))
            await asyncio.sleep(0.1)  # the round's last acks are not to slow the baseline
            await client.publish("relay/0", f"{hops} 1 0", qos=1)
            bare.append(float((await asyncio.wait_for(anext(client.messages), 30)).payload))
    return statistics.median(ours[_WARM_UP:]), statistics.median(bare[_WARM_UP:])


async def _round(plan: Plan, port: int) -> float:
    toss = Toss(settings=plan.settings, seed=plan.seed, forced=None, lifetime=30)
    with closing(MemoryStore()) as store:
        leader = ScenarioLeader(ServiceState(RUN, plan.settings.layout, store), time.time())
        led = ScenarioRound(
            leader.state, secrets.token_hex(6), toss, plan.books, LONGEST_LOT_BY_LOT, time.time()
        )
        leader.lead(led, time.time())
        await Link(leader, Broker("127.0.0.1", port), finished=lambda: led.over).run()
    return _phase(led)
