"""Playing all the rounds of a game, on any transport."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Literal, get_args

from chainmarket.research.play.casting import TRUTHFUL, Robots, cast
from chainmarket.research.play.game import Game
from chainmarket.research.play.record import Play
from chainmarket.research.play.round import Round, seed_of_round
from chainmarket.research.play.stage import Stage
from chainmarket.results.cleared import Cleared
from chainmarket.results.result import AbortedError
from chainmarket.running.blocking import run_blocking
from chainmarket.running.memory import run_all_in_memory
from chainmarket.running.mqtt import run_all_over_mqtt
from chainmarket.running.options import RunOptions
from scenarios.errors import InputError
from scenarios.plan import Plan

Transport = Literal["central", "memory", "mqtt"]

DEFAULT_ROUNDS = 100
_MOST_BIDS_KEPT = 5_000_000  # about 2 GB


def is_whole(number: object) -> bool:
    """Numpy's integers count, and True does not."""
    return isinstance(number, Integral) and not isinstance(number, bool)


def checked_rounds(rounds: int, transport: Transport = "central") -> int:
    if not is_whole(rounds) or rounds < 1:
        raise InputError(f"`rounds` is a whole number from 1 up, not {rounds!r}")
    if transport not in get_args(Transport):
        raise InputError(f"the transport is central, memory or mqtt, not {transport!r}")
    return int(rounds)


def play(
    stage: Stage,
    robots: Robots,
    rounds: int,
    transport: Transport = "central",
    progress: Callable[[float], None] = lambda _: None,
) -> Play:
    """`progress` is called with 1 after each round."""
    rounds = checked_rounds(rounds, transport)
    if rounds * len(stage.prices) > _MOST_BIDS_KEPT:
        raise InputError(
            f"{rounds:,} rounds of {len(stage.prices):,} bids are more than the {_MOST_BIDS_KEPT:,} bids "
            "that a play keeps; play fewer rounds, or compare with --seeds, which keeps only the totals"
        )
    strategies = [strategy or TRUTHFUL for strategy in cast(stage, robots)]
    played: list[Round] = []

    def take(latest: Round) -> None:
        played.append(latest)
        progress(1)

    play_rounds(Game(stage, strategies, stage.seed), rounds, transport, take)
    return Play(stage, [strategy.name for strategy in strategies], stage.seed, played)


def play_rounds(game: Game, rounds: int, transport: Transport, take: Callable[[Round], object]) -> None:
    """No robot is told what the truth would have earned, so that is worked out for many rounds at once."""
    batch: list[Round] = []

    def finish(played: Round) -> None:
        batch.append(played)
        if len(batch) == game.rounds_in_a_batch or played.number == rounds:
            game.try_the_truth(batch)
            for each in batch:
                take(each)
            batch.clear()

    if transport == "central":
        for _ in range(rounds):
            finish(game.settle(game.take_bids()))
    else:
        _play_with_messages(game, rounds, transport, finish)


def _play_with_messages(game: Game, rounds: int, transport: Transport, take: Callable[[Round], None]) -> None:
    plans = _PlansOnDemand(game, rounds)

    def settle(cleared: Cleared) -> None:
        result = cleared.result
        if result.status == "aborted":
            raise AbortedError(replace(result, reason=f"in round {cleared.label}, {result.reason}"))
        played = game.settle(plans.bids, result)
        failed = [f"the check {check.name} failed: {check.detail}" for check in result.checks if not check.ok]
        played.problem = played.problem or "; ".join(failed) or None
        take(played)

    if transport == "memory":
        run_all_in_memory(plans, RunOptions(), settle)
    else:
        run_blocking(run_all_over_mqtt(plans, RunOptions(one_at_a_time=True), settle))


class _PlansOnDemand(Mapping[str | None, Plan]):
    """The rounds by number, in the form in which a transport takes a table's auctions.

    A round's bids cannot exist until the one before is settled. So the robots bid at the moment when the
    transport first reads its plan, which it does one round at a time.
    """

    def __init__(self, game: Game, rounds: int) -> None:
        self._game, self._rounds = game, rounds
        self._bids_are_for = 0
        self.bids: list[int] = []

    def __len__(self) -> int:
        return self._rounds

    def __iter__(self) -> Iterator[str]:
        return map(str, range(1, self._rounds + 1))

    def __getitem__(self, label: str | None) -> Plan:
        game = self._game
        assert label == str(game.number), "a round's bids depend on the awards of the one before"
        if self._bids_are_for != game.number:
            self._bids_are_for, self.bids = game.number, game.take_bids()
        seed = seed_of_round(game.seed, game.number)
        return replace(game.stage.plan, books=game.stage.books(self.bids), seed=seed)
