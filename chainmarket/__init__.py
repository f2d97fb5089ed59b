"""Supply-chain auctions as markets that pass messages.

The names in `__all__` are the whole public Python surface (docs/python.md). Every submodule, and every
package beside this one, is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from chainmarket.api import *  # noqa: F403

__all__ = [  # noqa: F405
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

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        # On first use, so that the command line and the markets' processes load only what they need.
        if name not in __all__:
            raise AttributeError(f"module 'chainmarket' has no attribute {name!r}")
        from chainmarket.import_order import ours_first

        with ours_first():
            api = import_module("chainmarket.api")
        globals().update({public: getattr(api, public) for public in __all__})
        return getattr(api, name)

    def __dir__() -> list[str]:
        return __all__
