"""The Python API: every public name, from where it is defined."""

from chainmarket.api.clearing import arun, run, simulate, solve
from chainmarket.api.connection import Connection, LiveAward, LiveRound, connect
from chainmarket.api.playing import parallel_env, play
from chainmarket.api.research import audit, experiment, read_trace
from chainmarket.research.audit.findings import Audit
from chainmarket.research.audit.misreports import Lie
from chainmarket.research.experiment.comparison import Comparison, Comparisons
from chainmarket.research.play.comparison import PlayComparison, PlayComparisons
from chainmarket.research.play.record import Play, PlayedBidder, PlayedRound
from chainmarket.research.play.robot import StrategyError
from chainmarket.results.bidders import Payment
from chainmarket.results.many import Results
from chainmarket.results.result import (
    AbortedError,
    Award,
    Check,
    FirmResult,
    GoodResult,
    HalfResult,
    LaneResult,
    MarketResult,
    Result,
)
from chainmarket.strategies.strategy import Feedback, Strategy
from market_node.rules.registry import register_rule
from market_node.rules.rule import Rule
from market_node.rules.shapes.chain import Auction, Trade
from scenarios.errors import InputError, UnfinishedError
from scenarios.load import load
from scenarios.schema import Market, Scenario

__all__ = [
    "AbortedError",
    "Auction",
    "Audit",
    "Award",
    "Check",
    "Comparison",
    "Comparisons",
    "Connection",
    "Feedback",
    "FirmResult",
    "GoodResult",
    "HalfResult",
    "InputError",
    "LaneResult",
    "Lie",
    "LiveAward",
    "LiveRound",
    "Market",
    "MarketResult",
    "Payment",
    "Play",
    "PlayComparison",
    "PlayComparisons",
    "PlayedBidder",
    "PlayedRound",
    "Result",
    "Results",
    "Rule",
    "Scenario",
    "Strategy",
    "StrategyError",
    "Trade",
    "UnfinishedError",
    "arun",
    "audit",
    "connect",
    "experiment",
    "load",
    "parallel_env",
    "play",
    "read_trace",
    "register_rule",
    "run",
    "simulate",
    "solve",
]
