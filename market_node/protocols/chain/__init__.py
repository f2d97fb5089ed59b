"""The paper's Symmetric and Pivot Protocols.

protocol.py    the steps in order, and the bounds
size.py        the pass that finds n
exchange.py    what the protocols need to learn of the neighbours' curves
curves.py      ... learnt by passing whole curves
search.py      ... or by binary search, a price at a time
symmetric.py   every market holds the auction
pivot.py       one market holds it, and (V, q) spreads from there
by_bidder.py   the same for payments by bidder, where a curve of V spreads
margins.py     either protocol, for a rule that reads only ranks l and l + 1 of its goods:
by_goods.py    ... to give each good one price
by_draw.py     ... or to hold a lottery, or to let two halves price each other
"""
