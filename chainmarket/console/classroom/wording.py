"""What a bidder is told in words: the rule, and why it lost."""

from chainmarket.console.classroom.sheet import Scores
from chainmarket.text import count
from market_node.rules.registry import BUILT_IN
from protocol_messages.settings import Settings


def rule_in_words(settings: Settings) -> str:
    rule = BUILT_IN.get(settings.rule)
    return (rule and rule.in_words) or "This rule is the operator's own. Ask how it picks winners and prices."


def why_a_bid_lost(scores: Scores, settings: Settings, market: str) -> str:
    """What can be said to any loser in this market. No bid of another's is given away but the price."""
    rule = BUILT_IN.get(settings.rule)
    if prices := scores.figures.prices.get(market):
        traded = f"Your market traded {count(prices.units, 'unit')} at {prices}."
        if settings.firms or (rule and rule.draws):  # then the best bids need not win
            return traded
        return f"{traded} No winner {'offered less' if settings.buys(market) else 'asked more'} than you."
    if empty := scores.empty_markets:
        return f"Nothing traded in your market. There were no bids in {' or '.join(empty)}."
    if rule and rule.efficient:
        return (
            "Nothing traded in your market: at the bids that were made, a trade there would not have gained."
        )
    return "Nothing traded in your market: no trade there would have gained, or the rule gave it up."
