"""Today's commands with services of the released commits."""

import itertools
import subprocess
import time

import pytest

import chainmarket
from chainmarket.running.releases import needs_of
from market_node.rules.registry import BUILT_IN
from scenarios.plan import terms_for
from tests.support.commands import ROOT, cli, wait_until
from tests.support.console import Served, words
from tests.support.releases import COMMITS, check_out, python_of
from tests.support.tools import free_port

JUDGE = """
import sys
from market_node.rules.registry import find
from protocol_messages.settings import Settings
from {module} import check_fit

for line in sys.stdin:
    try:
        settings = Settings.model_validate_json(line)
        check_fit(find(settings.rule), settings, True)
        print(True)
    except ValueError:
        print(False)
"""
ITS_LAYOUTS = {
    "1.0": ["lemonade", "two-states"],
    "1.1": ["lemonade", "two-states", "truck-parts", "three-zones", "two-ports"],
}


@pytest.fixture(scope="module")
def checkouts(tmp_path_factory):
    return {release: check_out(release, tmp_path_factory.mktemp("release")) for release in COMMITS} | {
        "now": ROOT
    }


def all_terms(example):
    scenario = chainmarket.load(example)
    pivots = [None, scenario.markets[0].name, scenario.markets[-1].name]
    for rule, pivot, exchange, lot in itertools.product(BUILT_IN, pivots, ["curves", "search"], ["1", "0.5"]):
        protocol = "pivot" if pivot else "symmetric"
        try:
            settings = terms_for(
                scenario, rule=rule, protocol=protocol, pivot=pivot, exchange=exchange, lot=lot
            )
        except chainmarket.InputError:
            continue
        yield settings
        if rule == "multi-unit-vcg":
            yield settings.model_copy(update={"firms": terms_for(chainmarket.load("smelter")).firms})


@pytest.mark.parametrize(
    ("release", "module"), [("1.0", "market_node.rules.fit"), ("1.1", "market_node.protocols.shapes")]
)
def test_just_the_terms_that_a_release_cannot_take_are_said_to_need_a_later_one(checkouts, release, module):
    terms = [settings for example in ITS_LAYOUTS[release] for settings in all_terms(example)]
    judge = python_of(
        checkouts[release], "-c", JUDGE.format(module=module), stdin=subprocess.PIPE, stdout=subprocess.PIPE
    )
    takes = judge.communicate("".join(f"{each.model_dump_json()}\n" for each in terms))[0].split()
    version = tuple(map(int, release.split(".")))
    said = [str(all(need.release <= version for need in needs_of(each, False))) for each in terms]
    assert [each for each, ours, theirs in zip(terms, said, takes, strict=True) if ours != theirs] == []
    assert set(takes) == {"True", "False"}


class MixedChain:
    def __init__(self, checkouts, folder):
        self._checkouts, self.folder, self._processes = checkouts, folder, {}
        self.port = free_port()
        self.at = ["--broker", f"mqtt://127.0.0.1:{self.port}"]

    def run(self, **releases):
        """Starts these services, in place of any that have their names."""
        for name, release in releases.items():
            self.kill(name)
            mark = self.folder / f"{name}.healthy"
            mark.unlink(missing_ok=True)
            role = [name] if name in ("coin", "coordinator") else ["node", "--name", name]
            arguments = [
                *role,
                "--chain",
                "farms,shops",
                "--state",
                self.folder,
                "--health-file",
                mark,
                *self.at,
            ]
            if name == "broker":
                arguments = ["broker", "--open", "--port", self.port]
            self._processes[name] = python_of(
                self._checkouts[release], "-m", "chainmarket", *arguments, stderr=subprocess.DEVNULL
            )
        marks = [self.folder / f"{name}.healthy" for name in releases if name != "broker"]
        wait_until(lambda: all(mark.exists() for mark in marks), timeout=90)

    def kill(self, *names):
        for process in filter(None, (self._processes.pop(name, None) for name in names)):
            process.kill()
            process.wait()

    def cli(self, *arguments):
        return cli(*arguments, *self.at)


@pytest.fixture(scope="module")
def chain(checkouts, tmp_path_factory):
    """The tests take it through an upgrade, in their order."""
    chain = MixedChain(checkouts, tmp_path_factory.mktemp("chain"))
    (chain.folder / "s.yaml").write_text("markets: [{name: farms, bids: [-1]}, {name: shops, bids: [5]}]")
    try:
        chain.run(broker="now", farms="1.0", shops="1.1", coin="1.0", coordinator="1.1")
        yield chain
    finally:
        chain.kill("broker", "farms", "shops", "coin", "coordinator")


def test_each_service_that_is_too_old_is_named_with_what_it_lacks(chain):
    def refusal(*arguments):
        done = chain.cli(*arguments)
        assert done.status in (2, 3)
        return " ".join(done.err.split())

    assert refusal("round", "open", "--lot", "0.5") == (
        "error: market 'farms' runs release 1.0, and needs 1.1 for a lot of 0.5; "
        "the coin service runs release 1.0, and needs 1.1 for a lot of 0.5. "
        "Upgrade the chain; under Compose, `up` does that"
    )
    halving = refusal("round", "open", "--rule", "halving")
    assert (halving.count("needs 1.2 for the rule halving"), "coin" in halving) == (3, False)
    assert "'farms' runs release 1.0, and needs 1.1 for negative prices" in refusal(
        "run", chain.folder / "s.yaml", "--attach"
    )
    (hours := chain.folder / "hours.csv").write_text(
        "hour,market,price\n1,farms,1\n1,shops,5\n2,farms,-1\n2,shops,5\n"
    )
    assert "needs 1.1 for negative prices" in refusal("run", hours, "--by", "hour", "--attach")
    assert "the coordinator runs release 1.1, and needs 1.2 for a list" in refusal("round", "list")

    opened_from = time.time()
    assert chain.cli("round", "open", "--id", "mixed").status == 0
    chain.opened = opened_from, time.time()
    assert "needs 1.1 for a bid of several steps" in refusal(
        "bid", "farms", "--as", "a", "--step", "1:1", "--step", "2:1"
    )
    assert "needs 1.1 for a quantity" in refusal("bid", "farms", 1, "--as", "a", "--quantity", 20_000)
    assert "needs 1.1 for a removal" in refusal("remove-bidder", "b", "--state", chain.folder)


def test_an_upgraded_coordinator_gives_the_console_the_rounds_of_its_earlier_release(chain):
    for market, price in (("farms", 2), ("shops", 9)):
        assert chain.cli("bid", market, price, "--as", market, "--no-wait").status == 0
    assert chain.cli("round", "close").status == 0
    with Served(chain.folder / "console", chain.folder / "s.yaml", "--attach", *chain.at) as served:
        wait_until(
            lambda: (
                "the coordinator runs release 1.1" in words(served.operator.get("/rounds"))
                or time.sleep(0.05)
            )
        )
        (link,) = served.invite("farmer", market="farms")
        round_id = served.open_round()
        refused = served.operator.post(link, data={"round": round_id, "price": 1, "quantity": 20_000})
        assert "'farms' runs release 1.0" in words(refused)
        served.close_round(round_id)

        chain.run(coordinator="now")
        arguments = ["round", "result", "mixed", "--state", chain.folder / "console", "--json"]
        wait_until(lambda: cli(*arguments).status == 0 or time.sleep(0.2))
        assert cli(*arguments).json()["welfare"] == "7"
    for listed in (
        chain.cli("round", "list", "--json"),
        cli("round", "list", "--json", "--state", served.state),
    ):
        later, mixed = listed.json()["rounds"]
        assert (later["id"], chain.opened[0] < mixed["opened"] < chain.opened[1]) == (round_id, True)
