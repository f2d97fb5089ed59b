"""The rounds of a play, one at a time: `take_bids`, and then `settle`."""

from collections.abc import Sequence
from decimal import Decimal

from chainmarket import solver
from chainmarket.research.play.clearing import Awarded, by_solver, from_result, plain_chain
from chainmarket.research.play.robot import Robot
from chainmarket.research.play.round import Round, seed_of_round, total_of
from chainmarket.research.play.stage import Award, Stage
from chainmarket.research.play.what_if import WhatIf, answers_by_solver
from chainmarket.research.play.what_if_arrays import in_arrays
from chainmarket.results.result import Result
from chainmarket.strategies.no_regret import NoRegret
from chainmarket.strategies.registry import Named
from chainmarket.strategies.strategy import MARGINS
from market_node.coin import coin
from market_node.rules.registry import find
from protocol_messages.amounts import exact
from protocol_messages.coin import Reveal
from scenarios.distributions import stream
from scenarios.errors import InputError


class Game:
    def __init__(self, stage: Stage, strategies: Sequence[Named], seed: int) -> None:
        self.stage, self.seed = stage, seed
        self.robots = [Robot(stage, index, strategy, seed) for index, strategy in enumerate(strategies)]
        self.number = 1
        """Of the round that is next to be settled."""
        self._learners = [robot for robot in self.robots if robot.learns]
        self._hedgers = [
            (robot, robot.strategy) for robot in self.robots if isinstance(robot.strategy, NoRegret)
        ]
        self._plain_chain = plain_chain(stage)
        self._in_arrays = in_arrays(stage) if self._plain_chain else None
        self.rounds_in_a_batch = self._in_arrays.questions_at_once if self._in_arrays else 1
        """How many `try_the_truth` is best given at once."""
        self._is_randomized = find(stage.settings.rule).randomized
        self._streams = {market: stream(seed, market) for market in stage.drawn}
        self._optimal_welfare: Decimal | None = None
        self.truths = stage.prices
        """The true prices in the round that is next, by position."""
        self._draw()

    def take_bids(self) -> list[int]:
        bids = self.truths.copy()
        for robot in self.robots:
            robot.bid(self.truths, bids, self.number)
        return bids

    @exact
    def settle(self, bids: list[int], result: Result | None = None) -> Round:
        """Clear the round, unless the markets have done so and this is their `result`."""
        stage, truths = self.stage, self.truths
        awards, freight, problem = from_result(result) if result else self._clear(bids)
        profits = [stage.profit(seat, truths, awards) for seat in stage.seats]
        by_market, revenue = {}, -freight
        for market, span in stage.spans.items():
            _, paid = by_market[market] = total_of(awards[span])
            revenue += paid if stage.settings.buys(market) else -paid
        welfare = sum(profits, revenue)
        played = Round(self.number, truths, bids, awards, profits, revenue, welfare, self._optimum(), problem)
        self._teach(played, by_market)
        self._weigh_the_margins(played)
        self.number += 1
        self._draw()
        return played

    @exact
    def try_the_truth(self, rounds: Sequence[Round]) -> None:
        answers = self._answers([WhatIf(played, played.truths) for played in rounds])
        for played, profits in zip(rounds, answers, strict=True):
            played.truth_would_earn = profits

    def _draw(self) -> None:
        stage = self.stage
        if stage.drawn:
            self.truths, self._optimal_welfare = stage.prices.copy(), None
        for market, drawn in stage.drawn.items():
            try:
                prices = drawn.draw(self._streams[market], (drawn.count,), stage.settings.decimals)
            except ValueError as error:
                raise InputError(f"{stage.settings.name}, round {self.number}: {error}") from None
            self.truths[stage.spans[market]] = prices.tolist()

    def _clear(self, bids: list[int]) -> Awarded:
        if self._plain_chain:
            return self._plain_chain.clear(bids, self._reduces(self.number))
        return by_solver(self.stage, bids, self._toss(self.number))

    def _toss(self, number: int) -> Reveal:
        return coin.toss(seed_of_round(self.seed, number), self.stage.plan.coin)

    def _reduces(self, number: int) -> bool:
        return self._is_randomized and coin.side(self._toss(number), self.stage.settings) == "reduce"

    def _optimum(self) -> Decimal:
        """It is kept until the true prices change."""
        if self._optimal_welfare is None:
            if self._plain_chain:
                self._optimal_welfare = self._plain_chain.optimal_welfare(self.truths)
            else:
                books = self.stage.books(self.truths)
                self._optimal_welfare = solver.optimum(self.stage.settings, books).welfare
        return self._optimal_welfare

    def _answers(self, questions: list[WhatIf]) -> list[list[Decimal]]:
        answers, size = [], self.rounds_in_a_batch
        for start in range(0, len(questions), size):
            batch, found = questions[start : start + size], None
            if self._in_arrays:
                found = self._in_arrays.answers(batch, [self._reduces(q.played.number) for q in batch])
            answers += found or [answers_by_solver(self.stage, q, self._toss(q.played.number)) for q in batch]
        return answers

    def _teach(self, played: Round, by_market: dict[str, Award]) -> None:
        lot = float(self.stage.settings.lot)
        prices = {market: float(paid) / (lots * lot) for market, (lots, paid) in by_market.items() if lots}
        for robot in self._learners:
            robot.learn(played, prices.get(robot.seat.market))

    def _weigh_the_margins(self, played: Round) -> None:
        """Tell each `no-regret` robot what every margin would have earned it."""
        if not self._hedgers:
            return
        questions = [WhatIf(played, played.bids.copy()) for _ in MARGINS]
        for margin, question in zip(MARGINS, questions, strict=True):
            for robot, _ in self._hedgers:
                robot.bid_with_margin(margin, played.truths, question.prices)
        by_margin = self._answers(questions)
        for robot, strategy in self._hedgers:
            strategy.weigh([robot.own_profit(profits) for profits in by_margin])
