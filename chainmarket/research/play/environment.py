"""A play as a PettingZoo environment. An episode is so many rounds, and a step is one of them."""

import warnings
from random import Random
from typing import Any

import numpy as np
from gymnasium.spaces import Box, Space
from numpy.typing import NDArray
from pettingzoo import ParallelEnv

from chainmarket.research.play.casting import Robots, cast
from chainmarket.research.play.game import Game
from chainmarket.research.play.playing import checked_rounds
from chainmarket.research.play.stage import Stage
from chainmarket.strategies.registry import Named
from chainmarket.strategies.strategy import Feedback, Strategy
from scenarios.errors import InputError

Numbers = NDArray[np.float32]
Infos = dict[str, dict[str, Any]]

OBSERVED = ("truth", "last truth", "last bid", "last units", "last profit", "last price", "had a price")
_LARGEST = np.finfo(np.float32).max


class _Steered(Strategy):
    """An action of 0 bids the truth; 1, the end of the range that favours the bidder; −1, the other end."""

    action = 0.0
    last = Feedback(0, 0, 0, 0, 0, None)

    def bid(self, truth: float) -> float:
        if self.action >= 0:
            return self.with_margin(truth, self.action)
        low, high = self.price_range
        keenest = max(high, truth) if self.buys else min(low, truth)
        return truth - self.action * (keenest - truth)

    def learn(self, feedback: Feedback) -> None:
        self.last = feedback


class Environment(ParallelEnv[str, Numbers, Numbers]):
    """The agents are the bidders that are given no robot."""

    metadata = {"name": "chainmarket_v0", "render_modes": []}  # noqa: RUF012 (PettingZoo's own attribute)
    render_mode = None

    def __init__(self, stage: Stage, robots: Robots, rounds: int) -> None:
        rounds = checked_rounds(rounds)
        given = cast(stage, robots)
        self._stage, self._rounds, self._seeds = stage, rounds, Random(stage.seed)
        self._next_seed = stage.seed
        self._strategies = [strategy or Named("agent", _Steered) for strategy in given]
        self._seat_of = {seat.name: index for index, seat in enumerate(stage.seats) if given[index] is None}
        if not self._seat_of:
            raise InputError("every bidder has a robot, so there is no agent to train; leave one out")
        if len(self._seat_of) < given.count(None):
            raise InputError(
                "two agents would have one name, market/bidder; take the slashes out of the names"
            )
        self.possible_agents = list(self._seat_of)
        self.agents: list[str] = []
        self.observation_spaces = {
            agent: Box(-_LARGEST, _LARGEST, (len(OBSERVED),)) for agent in self._seat_of
        }
        self.action_spaces = {agent: Box(-1, 1, (1,)) for agent in self._seat_of}

    def observation_space(self, agent: str) -> Space[Numbers]:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Space[Numbers]:
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: Any = None) -> tuple[dict[str, Numbers], Infos]:
        """With a seed, the episode has the draws of `play`. Without one, it follows from the last seed."""
        if seed is not None:
            self._next_seed, self._seeds = int(seed), Random(int(seed))
        self._game = Game(self._stage, self._strategies, self._next_seed)
        self._next_seed = self._seeds.getrandbits(53)
        self.agents = self.possible_agents.copy()
        return self._observations(), {agent: {} for agent in self.agents}

    def step(
        self, actions: dict[str, Numbers]
    ) -> tuple[dict[str, Numbers], dict[str, float], dict[str, bool], dict[str, bool], Infos]:
        if not self.agents:
            raise InputError("no episode is under way; call `reset`")
        if odd := actions.keys() ^ set(self.agents):
            raise InputError(f"a step takes one action for each agent and no other, but see {min(odd)!r}")
        for agent, action in actions.items():
            self._steered(agent).action = _one_number(agent, action)
        played = self._game.settle(self._game.take_bids())
        self._game.try_the_truth([played])
        is_over = self._game.number > self._rounds
        rewards = {agent: self._steered(agent).last.profit for agent in self.agents}
        if played.problem:
            warnings.warn(f"a round awarded nothing: {played.problem}", stacklevel=2)
        infos = {
            agent: {"truth_would_earn": self._game.robots[index].own_profit(played.truth_would_earn)}
            for agent, index in self._seat_of.items()
        }
        terminations, truncations = dict.fromkeys(self.agents, False), dict.fromkeys(self.agents, is_over)
        self.agents = [] if is_over else self.agents
        return self._observations(), rewards, terminations, truncations, infos

    def render(self) -> None:
        """There is no mode of rendering. `play` draws pictures."""

    def _steered(self, agent: str) -> _Steered:
        strategy = self._game.robots[self._seat_of[agent]].strategy
        assert isinstance(strategy, _Steered)
        return strategy

    def _observations(self) -> dict[str, Numbers]:
        observations = {}
        for agent, index in self._seat_of.items():
            truth, last = self._game.robots[index].mean(self._game.truths), self._steered(agent).last
            seen = (
                truth,
                last.truth,
                last.bid,
                last.units,
                last.profit,
                last.price or 0,
                last.price is not None,
            )
            observations[agent] = np.array(seen, np.float32)
        return observations


def _one_number(agent: str, action: object) -> float:
    numbers = np.asarray(action)
    if numbers.size != 1 or numbers.dtype.kind not in "fiu" or not np.isfinite(numbers).all():
        raise InputError(f"the action of {agent!r} must be one finite number, not {action!r}")
    return float(numbers.item())
