"""A round on the simulated network."""

import time
from collections.abc import Mapping
from contextlib import closing

from broker.conditions import Network
from broker.simulated import SimulatedNetwork
from chainmarket.results.assemble import assemble
from chainmarket.results.cleared import Cleared, Take
from chainmarket.results.result import Result
from chainmarket.running.options import RunOptions
from chainmarket.running.services import addresses, service
from chainmarket.traces.recorder import Recorder
from market_node.coin.coin import fresh_seed
from market_node.leader.scenario import ScenarioLeader, ScenarioRound
from market_node.service.memory_store import MemoryStore
from market_node.service.round import ServiceState
from protocol_messages.coin import Toss
from protocol_messages.control import Verdict
from protocol_messages.topics import RUN
from scenarios.plan import Plan

DEFAULT_TIMEOUT = 3600.0
_USUAL = RunOptions()


class Simulation:
    """A whole chain and its leader, wired up and ready to `run`."""

    def __init__(
        self,
        plan: Plan,
        seed: int,
        timeout: float,
        recorder: Recorder | None = None,
        options: RunOptions = _USUAL,
        round_id: str | None = None,
    ) -> None:
        self._plan = plan
        conditions = plan.network or Network()
        self._pace = conditions.pace()
        self.network = SimulatedNetwork(
            conditions, seed, recorder.packet if recorder else None, recorder.fault if recorder else None
        )
        self.stores = {address: MemoryStore() for address in [*addresses(plan.settings.chain), RUN]}
        for address in addresses(plan.settings.chain):
            self._start(address)
        toss = Toss(settings=plan.settings, seed=seed, forced=plan.coin, lifetime=timeout)
        leader = ScenarioLeader(self._state(RUN), now=0)
        steps_above = options.steps_above(plan.settings, shared_broker=False)
        self.round = ScenarioRound(
            leader.state, round_id or f"sim-{seed}", toss, plan.books, steps_above, 0, plan.origin.lanes_vary
        )
        leader.lead(self.round, now=0)
        self.network.attach(leader)

    def restart(self, address: str) -> None:
        """Replace a service with a new one that has only what the old one synced to its store."""
        self.stores[address].restart()
        self._start(address)

    def run(self) -> Result:
        started = time.perf_counter()
        self.network.run(lambda: self.round.over)
        return assemble(self._plan, self.round, "memory", time.perf_counter() - started, pids={})

    def close(self) -> None:
        for store in self.stores.values():
            store.close()

    def _state(self, address: str) -> ServiceState:
        return ServiceState(address, self._plan.settings.layout, self.stores[address], self._pace)

    def _start(self, address: str) -> None:
        self.network.attach(service(self._state(address), self.network.now, "simulated"))


def run_in_memory(plan: Plan, options: RunOptions) -> Result:
    results: list[Result] = []
    run_all_in_memory({None: plan}, options, lambda cleared: results.append(cleared.result))
    return results[0]


def run_all_in_memory(plans: Mapping[str | None, Plan], options: RunOptions, take: Take) -> None:
    with options.recording() as sink:
        for number, (label, plan) in enumerate(plans.items(), 1):
            seed = fresh_seed() if plan.seed is None else plan.seed
            round_id = f"sim-{seed}-{number}" if len(plans) > 1 else f"sim-{seed}"
            recorder = Recorder(sink, "memory", 0, (round_id, plan.settings)) if sink else None
            timeout = options.timeout or DEFAULT_TIMEOUT
            with closing(Simulation(plan, seed, timeout, recorder, options, round_id)) as simulation:
                result = simulation.run()
                if recorder:
                    recorder.conclude(simulation.round.decided(Verdict), simulation.network.now)
            take(Cleared(label, plan, result))
