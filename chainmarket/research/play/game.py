"""The rounds of a play, one at a time: `take_bids`, and then `settle`."""

import hashlib
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from chainmarket import solver
from chainmarket.research.play.clearing import Award, Awards, BySolver, Clearing
from chainmarket.research.play.quick_chain import ByLists, quick_chain
from chainmarket.research.play.robot import Robot
from chainmarket.research.play.stage import Seat, Stage
from chainmarket.results.result import Result
from chainmarket.strategies.no_regret import NoRegret
from chainmarket.strategies.registry import Named
from chainmarket.strategies.strategy import MARGINS, Feedback
from market_node.coin import coin
from market_node.rules.registry import find
from protocol_messages.amounts import exact
from protocol_messages.coin import Reveal
from scenarios.distributions import stream
from scenarios.errors import InputError

ZERO = Decimal(0)


class Round(NamedTuple):
    """`truths`, `bids` and `awards` go by position; `profits` and `truth_would_earn` by seat."""

    truths: list[int]
    bids: list[int]
    awards: list[Award]
    profits: list[Decimal]
    truth_would_earn: list[Decimal]
    revenue: Decimal
    welfare: Decimal
    optimal_welfare: Decimal
    problem: str | None


def seed_of_round(seed: int, number: int) -> int:
    """What `run --seed` takes, to toss the same coin. It has 53 bits, so it survives any JSON reader."""
    return int(hashlib.sha256(f"round:{seed}:{number}".encode()).hexdigest(), 16) % 2**53


def mean_price(awards: Sequence[Award], lot: Decimal) -> Decimal | None:
    lots, paid = 0, ZERO
    for won, payment in awards:
        lots, paid = lots + won, paid + payment
    return paid / (lots * lot) if lots else None


class Game:
    def __init__(self, stage: Stage, strategies: Sequence[Named], seed: int) -> None:
        self.stage, self.seed = stage, seed
        self.robots = [Robot(stage, *cast, seed) for cast in zip(stage.seats, strategies, strict=True)]
        self.number = 1
        """Of the round that is next to be settled."""
        self._quick = quick_chain(stage)
        self._is_randomized = find(stage.settings.rule).randomized
        self._ticks_in_one: int = 10**stage.settings.decimals
        self._streams = {
            market: stream(seed if drawn.seed is None else drawn.seed, market)
            for market, drawn in stage.drawn.items()
        }
        self._fixed_optimum: Decimal | None = None
        self.truths = self._draw()
        """That round's true prices, by position."""

    def take_bids(self) -> list[int]:
        truths, ticks_in_one, bids = self.truths, self._ticks_in_one, self.truths.copy()
        for robot in self.robots:
            try:
                robot.strategy.new_round()
                for position in robot.seat.positions:
                    truth = truths[position]
                    bids[position] = robot.in_ticks(robot.strategy.bid(truth / ticks_in_one), truth)
            except Exception as error:  # a user's strategy can raise anything
                raise robot.blamed(error, f"in round {self.number}") from error
        return bids

    @exact
    def settle(self, bids: list[int], result: Result | None = None) -> Round:
        """Clear the round, unless the markets have done so and this is their `result`."""
        stage, cleared = self.stage, self._clear(bids, result)
        awards = cleared.awards
        profits = [self._profit(seat, awards) for seat in stage.seats]
        truthful = [self._truth_would_earn(seat, bids, cleared) for seat in stage.seats]
        revenue = -cleared.freight
        for market, span in stage.spans.items():
            paid = sum([payment for _, payment in awards[span]], ZERO)
            revenue += paid if stage.settings.buys(market) else -paid
        welfare = sum(profits, revenue)
        played = Round(
            self.truths, bids, awards, profits, truthful, revenue, welfare, self._optimum(), cleared.problem
        )
        self._teach(played, cleared)
        self.number, self.truths = self.number + 1, self._draw()
        return played

    def _draw(self) -> list[int]:
        stage = self.stage
        truths = stage.prices.copy() if stage.drawn else stage.prices
        for market, drawn in stage.drawn.items():
            try:
                prices = drawn.draw(self._streams[market], (drawn.count,), stage.settings.decimals)
            except ValueError as error:
                raise InputError(f"{stage.settings.name}, round {self.number}: {error}") from None
            truths[stage.spans[market]] = prices.tolist()
        return truths

    def _clear(self, bids: list[int], result: Result | None) -> Clearing:
        if result or not self._quick:
            return BySolver(self.stage, bids, self._toss(), result)
        reduce = self._is_randomized and coin.side(self._toss(), self.stage.settings) == "reduce"
        return ByLists(self._quick, bids, reduce)

    def _toss(self) -> Reveal:
        return coin.toss(seed_of_round(self.seed, self.number), self.stage.plan.coin)

    def _optimum(self) -> Decimal:
        stage = self.stage
        if self._fixed_optimum is not None:
            return self._fixed_optimum
        if self._quick:
            best = self._quick.best_welfare(self.truths) * stage.tick_of_a_lot
        else:
            best = solver.optimum(stage.settings, stage.books(self.truths)).welfare
        self._fixed_optimum = None if stage.drawn else best
        return best

    def _profit(self, seat: Seat, awards: Awards) -> Decimal:
        """By the true prices."""
        surplus = ZERO
        for position in seat.positions:
            lots, payment = awards[position]
            if lots or payment:
                surplus += payment - self.truths[position] * lots * self.stage.tick_of_a_lot
        return -surplus if seat.buys else surplus

    def _truth_would_earn(self, seat: Seat, bids: list[int], cleared: Clearing) -> Decimal:
        """A firm tells the truth in all its markets at once, and this is the seat's part of its profit."""
        seats = self.stage.seats_of_its_owner(seat)
        for own in seats:
            for position in own.positions:
                if bids[position] != self.truths[position]:
                    return self._profit(seat, cleared.awards_if(seats, self.truths))
        return self._profit(seat, cleared.awards)

    def _teach(self, played: Round, cleared: Clearing) -> None:
        stage, awards = self.stage, played.awards
        lot = float(stage.settings.lot)
        prices = {
            market: mean_price(awards[span], stage.settings.lot) for market, span in stage.spans.items()
        }
        for robot, profit in zip(self.robots, played.profits, strict=True):
            seat, strategy = robot.seat, robot.strategy
            if isinstance(strategy, NoRegret):
                strategy.weigh([self._earned_at(m, robot, played.bids, cleared) for m in MARGINS])
            if not robot.learns:
                continue
            lots, payment = 0, ZERO
            for position in seat.positions:
                lots, payment = lots + awards[position][0], payment + awards[position][1]
            if seat.bidder in stage.firms:
                profit = sum((self._profit(own, awards) for own in stage.firms[seat.bidder]), ZERO)
            price = prices[seat.market]
            feedback = Feedback(
                robot.mean(played.truths),
                robot.mean(played.bids),
                lots * lot,
                float(payment),
                float(profit),
                None if price is None else float(price),
            )
            try:
                strategy.learn(feedback)
            except Exception as error:
                raise robot.blamed(error, f"in round {self.number}") from error

    def _earned_at(self, margin: float, robot: Robot, bids: list[int], cleared: Clearing) -> float:
        """The profit of the robot's owner, had the robot bid with this margin."""
        seats = self.stage.seats_of_its_owner(robot.seat)
        prices = {position: bids[position] for seat in seats for position in seat.positions}
        for position in robot.seat.positions:
            truth = self.truths[position]
            bid = robot.strategy.with_margin(truth / self._ticks_in_one, margin)
            prices[position] = robot.in_ticks(bid, truth)
        awards = cleared.awards_if(seats, prices)
        return float(sum([self._profit(seat, awards) for seat in seats]))
