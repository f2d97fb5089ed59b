import pytest

from chainmarket.running.services import service
from chainmarket.standing.address_guard import AddressGuard, NamesakeError
from market_node.service.memory_store import MemoryStore
from market_node.service.round import ServiceState
from scenarios.load import load


def lemons(instance, now):
    state = ServiceState("lemons", load("lemonade").layout, MemoryStore())
    guard = AddressGuard(service(state, now, instance))
    guard.connected(now)
    return guard


def test_a_newcomer_leaves_even_if_its_clock_says_that_it_came_first():
    serving = lemons("old", now=100)
    serving.tick(101)
    serving.drain()
    newcomer = lemons("new", now=50)
    (claim,) = newcomer.drain()
    serving.receive("lemons", claim.payload, 102)
    (objection,) = serving.drain()
    with pytest.raises(NamesakeError, match="'lemons' is already served by old"):
        newcomer.receive("lemons", objection.payload, 50)
