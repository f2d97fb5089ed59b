"""The fault sweep: a seed draws markets of some shape, their terms and their misfortunes, and the round
must bear them.

Safety: the round ends with the fault-free outcome or with no award anywhere. Progress: if every partition
heals and every crashed service returns, it ends with the outcome.
"""

import itertools
import random
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from typing import Any, Literal, get_args

from broker.conditions import LinkConditions, Network, Partition
from chainmarket.results.result import Result
from chainmarket.running.memory import DEFAULT_TIMEOUT, Simulation, run_in_memory
from chainmarket.running.options import RunOptions
from chainmarket.running.services import addresses
from market_node.rules.registry import BUILT_IN, rules_for
from protocol_messages.control import Verdict
from protocol_messages.layout import ShapeName
from protocol_messages.topics import COIN, RUN
from scenarios.plan import Plan, prepare
from scenarios.schema import Scenario


@dataclass(frozen=True)
class Crash:
    address: str
    after_events: int
    downtime: float | None
    """None: it never returns."""


@dataclass(frozen=True)
class Case:
    plan: Plan
    crashes: list[Crash]
    lasting: bool
    """Whether some fault may never stop."""


@dataclass(frozen=True)
class Ending:
    seed: int
    kind: Literal["cleared", "aborted", "failed"]
    detail: str = ""
    pairing: tuple[str, str] | None = None
    """The shape and the rule that were drawn."""


def draw(seed: int) -> Case:
    dice = random.Random(seed)
    scenario = _draw_scenario(dice)
    lasting = dice.random() < 0.25
    services = [*(market.name for market in scenario.markets), COIN, RUN]
    plan = replace(prepare(scenario, seed=seed), network=_draw_network(dice, services, lasting))
    mortal = addresses(plan.settings.chain)
    crashes = [
        Crash(address, dice.randrange(25 * len(mortal)), _duration(dice, lasting))
        for address in dice.choices(mortal, k=dice.choice([0, 0, 1, 2, 3]))
    ]
    return Case(plan, crashes, lasting)


def _duration(dice: random.Random, lasting: bool) -> float | None:
    return None if lasting and dice.random() < 0.5 else dice.choice([0.001, 0.1, 1, 10]) * dice.random()


def _draw_scenario(dice: random.Random) -> Scenario:
    names = [f"m{index}" for index in range(dice.randint(2, 6))]
    most = dice.choices([4, 12, 300, 45_000], weights=[80, 80, 39, 1])[0]  # the largest need split messages
    markets: list[dict[str, Any]] = []
    for name in names:
        highest = 9 * len(names) if name == names[-1] else 9
        size = 0 if dice.random() < 0.02 else dice.randint(most // 2, most)
        markets.append({"name": name, "bids": [dice.randint(0, highest) for _ in range(size)]})
    arrange = dice.choice([_as_chain, _as_chain, _as_tree, _as_recipe, _as_network, _as_general])
    has_firms = dice.random() < 0.08
    if most < 1000 and dice.random() < 0.3:
        is_programme = has_firms or arrange is _as_general  # which takes fewer lots
        _add_quantities(dice, markets, Decimal(dice.choice(["0.1", "1", "10" if is_programme else "1e12"])))
    terms: dict[str, Any] = {
        "exchange": dice.choice(["curves", "search"]),
        "ties": dice.choice(["earlier", "random"]),
    }
    terms |= arrange(dice, markets)
    if has_firms:
        terms |= _with_firms(dice, markets, terms)
    if arrange is _as_general or not BUILT_IN[terms["rule"]].marginal:
        terms["exchange"] = "curves"
    return Scenario.model_validate({"name": "sweep", "markets": markets, **terms})


def _as_chain(dice: random.Random, markets: list[dict[str, Any]]) -> dict[str, Any]:
    rule = BUILT_IN[dice.choice(rules_for("chain"))]
    protocol = dice.choice(["symmetric"] * rule.consistent + ["pivot"] * (not rule.discriminating))
    pivot = dice.choice(markets)["name"] if protocol == "pivot" else None
    return {"rule": rule.name, "protocol": protocol, "pivot": pivot}


def _as_tree(dice: random.Random, markets: list[dict[str, Any]]) -> dict[str, Any]:
    for index, market in enumerate(markets[:-1]):
        market["feeds"] = dice.choice(markets[index + 1 :])["name"]
    return {"rule": dice.choice(rules_for("tree"))}


def _as_recipe(dice: random.Random, markets: list[dict[str, Any]]) -> dict[str, Any]:
    for index, market in enumerate(markets[:-1]):
        market["makes"] = f"part{index}"
        for user in dice.choices(markets[index + 1 :], k=dice.choice([1, 1, 2])):
            user.setdefault("uses", {})[market["makes"]] = 2 if index == 0 else dice.choice([1, 1, 2])
    return {"rule": dice.choice(rules_for("recipe"))}


def _as_network(dice: random.Random, markets: list[dict[str, Any]]) -> dict[str, Any]:
    """Two places with a lane between them; except under zone reduction, a converter in some."""
    rule = dice.choice(rules_for("network"))
    is_spatial = rule == "zone-reduction"
    markets[0]["makes"], markets[-1]["uses"] = "north", "south"
    for market in markets[1:-1]:
        market[dice.choice(["uses", "makes"])] = dice.choice(["north", "south"])
    if len(markets) > 2 and not is_spatial and dice.random() < 0.5:
        markets[1] |= {"uses": "south", "makes": "refined"}
        markets[-1]["uses"] = "refined"
    capacity = None if is_spatial else dice.choice([None, 0, 2, 10**12])
    lane = {
        "from": "north",
        "to": "south",
        "cost": dice.randrange(3),
        "capacity": capacity,
        "both_ways": True,
    }
    return {"rule": rule, "lanes": [lane], "pivot": dice.choice(markets)["name"]}


def _as_general(dice: random.Random, markets: list[dict[str, Any]]) -> dict[str, Any]:
    """A network in which the last consumers need two of their good."""
    terms = _as_network(dice, markets)
    markets[-1]["uses"] = {markets[-1]["uses"]: 2}
    return terms | {"rule": dice.choice(rules_for("general"))}


def _with_firms(dice: random.Random, markets: list[dict[str, Any]], terms: dict[str, Any]) -> dict[str, Any]:
    """Two firms, with a bid more in each of two markets."""
    quantity = next((bid["quantity"] for m in markets for bid in m["bids"][:1] if isinstance(bid, dict)), 1)
    choices = ["any", "one-market", "all-or-none", {"capacity": quantity}]
    firms = {name: dice.choice(choices) for name in ("f0", "f1")}
    for name in firms:
        for market in dice.sample(markets, 2):
            market["bids"].append({"bidder": name, "price": dice.randint(0, 12), "quantity": quantity})
    return {"firms": firms, "rule": "multi-unit-vcg", "protocol": "pivot", "pivot": terms.get("pivot")}


def _add_quantities(dice: random.Random, markets: list[dict[str, Any]], lot: Decimal) -> None:
    """Steps, negative prices, and bidders with several bids."""
    for market in markets:
        market["bids"] = [
            {"bidder": f"b{dice.randrange(4)}", "price": price - 3, "quantity": dice.randrange(9) * lot}
            for price in market["bids"]
        ]


def _draw_network(dice: random.Random, services: list[str], lasting: bool) -> Network:
    partitions = []
    for _ in range(dice.choice([0, 1, 2])):
        start, length = dice.choice([0.05, 1, 5]) * dice.random(), _duration(dice, lasting)
        isolate = tuple(dice.sample(services, dice.randint(1, 2)))
        partitions.append(
            Partition(isolate=isolate, start=start, end=None if length is None else start + length)
        )
    one, other = dice.sample(services, 2)
    return Network(
        latency=dice.choice([0, 0.001, 0.05]),
        jitter=dice.choice([0, 0.01, 0.3]),
        bandwidth=dice.choice([None, 1e5, 1e7]),
        loss=dice.choice([0, 0.05, 0.3]),
        duplication=dice.choice([0, 0.1, 0.5]),
        links=(LinkConditions(between=(one, other), loss=dice.choice([0, 0.5])),),
        partitions=tuple(partitions),
    )


def try_seed(seed: int) -> Ending:
    try:
        case = draw(seed)
        # With a short timeout, the abort also races rounds that are merely slow.
        timeout = random.Random(seed).choice([3, 20, 60]) if case.lasting else DEFAULT_TIMEOUT
        with closing(Simulation(case.plan, seed, timeout)) as simulation:
            result = _run_with_crashes(simulation, case.crashes)
            verdicts = [store.last(simulation.round.id, RUN, Verdict) for store in simulation.stores.values()]
        problem = _judge(case, result, {verdict.committed for verdict in verdicts if verdict})
    except Exception as error:  # an exception is a finding like any other, and needs its seed
        return Ending(seed, "failed", repr(error))
    pairing = case.plan.settings.layout.shape, case.plan.settings.rule
    if problem:
        return Ending(seed, "failed", problem, pairing)
    return Ending(seed, "cleared" if result.status == "cleared" else "aborted", result.reason or "", pairing)


def all_pairings() -> list[tuple[str, str]]:
    """Each shape with each rule that fits it."""
    return [(shape, rule) for shape in get_args(ShapeName) for rule in rules_for(shape)]


def _run_with_crashes(simulation: Simulation, crashes: list[Crash]) -> Result:
    network = simulation.network

    def after(events: int) -> Callable[[], bool]:
        played = itertools.count()
        return lambda: simulation.round.over or next(played) >= events

    for crash in crashes:
        network.run(after(crash.after_events))
        network.detach(crash.address)
        if crash.downtime is not None:
            network.at(network.now + crash.downtime, partial(simulation.restart, crash.address))
    return simulation.run()


def _judge(case: Case, result: Result, commits: set[bool]) -> str | None:
    if commits != {result.status == "cleared"}:
        return f"the result is {result.status}, but the stored verdicts say committed = {sorted(commits)}"
    if result.status == "aborted":
        if any(market.awards.outcome.won().any() for market in result.markets):
            return "an aborted round has awards"
        return None if case.lasting else f"aborted although the faults stopped: {result.reason}"
    fault_free = run_in_memory(replace(case.plan, network=None), RunOptions())
    if not result.ok:
        return f"a check failed: {[check for check in result.checks if not check.ok]}"
    if result.to_dict() | {"run": None} != fault_free.to_dict() | {"run": None}:
        return "the outcome or the protocol counts differ from the fault-free run's"
    return None
