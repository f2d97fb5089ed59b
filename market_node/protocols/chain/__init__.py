"""The paper's Symmetric and Pivot Protocols.

protocol.py    the steps in order, and the bounds
size.py        the pass that finds n
exchange.py    what the protocols need to learn of the neighbours' curves
curves.py      ... learnt by passing whole curves
search.py      ... or by binary search, a price at a time
symmetric.py   every market holds the auction
pivot.py       one market holds it, and (V, q) spreads from there
by_bidder.py   the same for payments by bidder, where a curve of V spreads
by_goods.py    either protocol, for one price of each good
"""
