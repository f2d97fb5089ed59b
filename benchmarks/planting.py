"""How strong are a run's own checks? python -m benchmarks.planting

Each mistake is planted in a copy of the source, which then clears seeded rounds of the mistake's rule and
shape. A round whose awards change is *wrong*. The mistake is caught only if some round is wrong, and every
wrong round fails a check. A round that aborts awards nothing, and counts for neither.
"""

import json
import random
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import chainmarket
from benchmarks.measuring import Row, own_peak
from benchmarks.mistakes import MISTAKES, Mistake
from chainmarket.import_order import PACKAGES

ROOT = Path(__file__).parents[1]
_ROUNDS = 150
_LAYOUTS: dict[str, list[dict[str, Any]]] = {
    "chain": [{}, {}, {}, {}],
    "tree": [{"feeds": "m2"}, {"feeds": "m2"}, {"feeds": "m4"}, {"feeds": "m4"}, {}],
    "recipe": [{"makes": "a"}, {"makes": "b", "uses": "a"}, {"uses": {"a": 2, "b": 1}}],
    "network": [{"makes": "a"}, {"uses": "a"}, {"makes": "b"}, {"uses": "b"}, {"makes": "b"}, {"uses": "c"}],
    "general": [
        {"makes": "a"},
        {"makes": "b", "uses": {"a": 2}},
        {"makes": "b"},
        {"uses": "b"},
        {"uses": {"a": 1, "b": 2}},
    ],
}
_FIRMS = {"b0": "one-market", "b1": "all-or-none", "b2": {"capacity": 3}}


class _Finding(NamedTuple):
    wrong: int
    missed: int
    checks: Counter[str]

    @property
    def is_caught(self) -> bool:
        return self.wrong > 0 and self.missed == 0


def _scenario(rule: str, shape: str, dice: random.Random) -> chainmarket.Scenario:
    markets: list[dict[str, Any]] = []
    for index, place in enumerate(_LAYOUTS[shape]):
        buys = index == len(_LAYOUTS[shape]) - 1 or ("uses" in place and "makes" not in place)
        highest = 30 if buys else 9
        highest *= 2 if (shape, index) == ("general", 4) else 1  # its product takes three parts
        bids = [
            {
                "bidder": f"b{dice.randrange(4)}",
                "price": dice.randint(0, highest),
                "quantity": dice.choice([1, 1, 2]),
            }
            for _ in range(dice.randint(3, 9))
        ]
        markets.append({"name": f"m{index}", "bids": bids, **place})
    terms: dict[str, Any] = {
        "rule": rule,
        "alpha": "0.25",
        "k": "0.25",
        "coin": dice.choice(["keep", "reduce"]),
    }
    if shape == "chain" and rule != "alpha-payment":
        terms["pivot"] = dice.choice(markets)["name"]
    if (shape, rule) == ("general", "multi-unit-vcg"):
        bidders = {bid["bidder"] for market in markets for bid in market["bids"]}
        terms["firms"] = {name: own for name, own in _FIRMS.items() if name in bidders}
    if shape == "network":
        capacity = None if rule == "zone-reduction" else dice.choice([None, 1, 3])
        lane = {"both_ways": True, "capacity": capacity}
        terms["lanes"] = [{"from": a, "to": b, "cost": dice.randrange(4), **lane} for a, b in ("ab", "bc")]
    return chainmarket.Scenario.model_validate({"markets": markets, **terms})


def _rounds(rule: str, shape: str) -> Iterator[tuple[str, list[str]] | None]:
    """Each round's awards, and the checks that failed."""
    for seed in range(_ROUNDS):
        try:
            result = chainmarket.simulate(_scenario(rule, shape, random.Random(seed)), seed=seed)
        except chainmarket.AbortedError:
            yield None
        else:
            awards = [result.to_records(), result.lanes, result.revenue]
            yield repr(awards), [check.name for check in result.checks if not check.ok]


def _cleared_in(source: Path, rule: str, shape: str) -> Any:
    command = [sys.executable, "-W", "ignore", "-m", "benchmarks.planting", rule, shape]
    return json.loads(subprocess.check_output(command, cwd=source, stderr=subprocess.DEVNULL))


@cache
def _without_mistakes(rule: str, shape: str) -> list[str]:
    rounds = _cleared_in(ROOT, rule, shape)
    if any(each is None or each[1] for each in rounds):
        raise SystemExit(f"{rule} on a {shape} fails a check with no mistake planted")
    return [awards for awards, _ in rounds]


def _tried(mistake: Mistake) -> _Finding:
    with tempfile.TemporaryDirectory() as folder:
        for package in (*PACKAGES, "chainmarket", "benchmarks"):
            shutil.copytree(ROOT / package, Path(folder, package))
        file = Path(folder, "market_node", mistake.file)
        file.write_text(file.read_text().replace(mistake.right, mistake.wrong))
        rounds = _cleared_in(Path(folder), mistake.rule, mistake.shape)
    pairs = zip(rounds, _without_mistakes(mistake.rule, mistake.shape), strict=True)
    failures = [planted[1] for planted, right in pairs if planted and planted[0] != right]
    return _Finding(len(failures), failures.count([]), Counter(name for names in failures for name in names))


def _findings() -> Iterator[tuple[Mistake, _Finding]]:
    with ThreadPoolExecutor(2) as threads:
        yield from zip(MISTAKES, threads.map(_tried, MISTAKES), strict=True)


def measure(_: Path) -> Iterator[Row]:
    caught = sum(finding.is_caught for _, finding in _findings())
    work = "planted mistakes that a run's checks catch"
    yield Row(work, caught, len(MISTAKES), 1, own_peak(), "mistakes", at_least=True)


def main() -> None:
    if sys.argv[1:]:
        print(json.dumps(list(_rounds(*sys.argv[1:]))))
        return
    caught = 0
    for mistake, finding in _findings():
        caught += finding.is_caught
        checks = ", ".join(f"{name} {rounds}" for name, rounds in finding.checks.most_common())
        print(
            f"{'caught' if finding.is_caught else 'MISSED'}  {mistake.rule}, {mistake.shape}: {mistake.wrong}"
        )
        print(
            f"        {finding.wrong} wrong rounds, of which {finding.missed} passed; {checks}",
            flush=True,
        )
    print(f"{caught} of {len(MISTAKES)} caught")
    sys.exit(caught < len(MISTAKES))


if __name__ == "__main__":
    main()
