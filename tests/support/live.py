"""A standing lemonade chain on the simulated network, with the test as operator and as every bidder."""

import json
from collections import defaultdict

from broker.conditions import Network
from broker.simulated import SimulatedNetwork
from chainmarket.running.services import addresses, service
from market_node.service.memory_store import MemoryStore
from market_node.service.round import ServiceState
from market_node.service.store import FileStore
from protocol_messages.live import OpenRound
from scenarios.load import load
from scenarios.plan import prepare


class LiveChain:
    def __init__(self, folder=None, recorder=None, scenario="lemonade", **terms):
        self.settings = prepare(load(scenario), **terms).settings
        self.heard = defaultdict(list)
        self._recorder = recorder
        self.network = SimulatedNetwork(Network(), seed=0, tap=self._tap)
        self.stores = {
            address: FileStore(address, folder / f"{address}.sqlite") if folder else MemoryStore()
            for address in [*addresses(self.settings.chain), "@coordinator"]
        }
        for address in self.stores:
            self.start(address)

    def _tap(self, sender, receiver, payload, now):
        if self._recorder:
            self._recorder.packet(sender, receiver, payload, now)
        if receiver.startswith(("bidder:", "@run", "@bidders")):
            self.heard[receiver].append(json.loads(payload)["message"])

    def start(self, address):
        state = ServiceState(address, self.settings.layout, self.stores[address])
        self.network.attach(service(state, self.network.now, "simulated"))

    def crash(self, address):
        self.stores[address].restart()
        self.start(address)

    def wait(self, seconds):
        until = self.network.now + seconds
        self.network.at(until, lambda: None)
        self.network.run(lambda: self.network.now >= until)

    def send(self, sender, receiver, message, round_id="r1"):
        self.network.inject(
            sender, receiver, json.dumps({"v": 1, "round": round_id, "message": message}).encode()
        )

    def ask(self, sender, receiver, message, round_id="r1", wait=0.1):
        """Send a note, and return the last thing that the sender has been told a moment later."""
        self.send(sender, receiver, message, round_id)
        self.wait(wait)
        return self.heard[sender][-1]

    def open_request(self, deadline):
        return OpenRound(id="x", settings=self.settings, deadline=deadline, timeout=30).model_dump(
            mode="json"
        )

    def open(self, round_id="r1", deadline=300):
        return self.ask("@run", "@coordinator", self.open_request(deadline), round_id)

    def close(self, round_id="r1"):
        return self.ask("@run", "@coordinator", {"kind": "close-round"}, round_id, wait=1)

    def bid(self, bidder, market, price, round_id="r1", **more):
        return self.ask(f"bidder:{bidder}", market, {"kind": "bid", "price": price, **more}, round_id)

    def award(self, bidder, market, round_id="r1"):
        return self.ask(f"bidder:{bidder}", market, {"kind": "ask"}, round_id)

    def shut(self):
        for store in self.stores.values():
            store.close()
