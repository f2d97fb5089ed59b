"""What each shape needs from a rule. A *pricing* is a record of a rule's functions for one shape.

chain.py       `DoubleAuction`: from two curves to trades
tree.py        `OnTree`: the same for the consumers, and how a merge shares out (V, q); with merge.py
recipe.py      `OnRecipe`: from a market's bids and the slack to its prices
on_network.py  `OnNetwork`: from the best flow to (V, q); network.py is the graph, and flow.py finds that flow
general.py     `OnGeneral`: from the optimum, with and without a lot, to tiers; with optimisers.py
by_profit.py   `ByProfit`: from the optimum, with and without a bidder, to each bid's payment
by_bidder.py   `ByBidder`: from what the others would lose without each lot to each bid's payment
by_goods.py    `ByGoods`: from each good's supply and demand at the margin to its one price
by_draw.py     `ByLottery` and `ByHalves`: from the same margins and the coin's draws to who trades
trials.py      many trials at once, for the pricings that also have a form for arrays

The markets and the central solver call the same pricing. They differ in how they gather what it is shown.
"""
