"""The options that set a round's terms."""

from typing import TYPE_CHECKING, Annotated

from chainmarket.cli.common import options
from chainmarket.cli.common.groups import Group

if TYPE_CHECKING:  # importing it takes long, and `run` starts its helper first
    from scenarios.plan import Overrides


def _terms(
    protocol: options.Protocol = None,
    exchange: options.Exchange = None,
    pivot: options.Pivot = None,
    rule: options.Rule = None,
    alpha: options.Alpha = None,
    k: options.K = None,
    seed: options.Seed = None,
    coin: options.Coin = None,
) -> "Overrides":
    return {
        "protocol": protocol,
        "exchange": exchange,
        "pivot": pivot,
        "rule": rule,
        "alpha": alpha,
        "k": k,
        "seed": seed,
        "coin": coin,
    }


Terms = Annotated["Overrides", Group(_terms)]
