"""Judging an outcome from the definitions. Nothing here may import a rule, a protocol or the solver.

The proofs are handed functions that say who would win with other bids, and nothing about prices. An
allocation that is said to be the best is never believed: it must come with a certificate.

case.py          what the proofs are given
certificate.py   goods' prices that prove an allocation the best; this is the check `optimal`
prices.py        the check `critical-prices`, which is made of the rest:
awards.py        ... the best bids win, and pay their tiers' prices
definitions.py   ... what a built-in rule must do beyond its claims, written afresh
lottery.py       ... the lot that `ascending` leaves out is the one that the coin drew
halves.py        ... the halves, prices and queues of `halving`
probes.py        ... a winning lot wins just inside its price, and loses just outside
profits.py       ... a bidder's profit is what the optimum loses without it
programme.py     both checks where the allocation is an integer programme, and has no certificate:
second_solve.py  ... by a model of its own
kinds.py         ... and what trade reduction gives up there
"""
