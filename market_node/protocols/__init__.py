"""The Symmetric and the Pivot Protocol. Nothing here does I/O.

A protocol is a generator that reads from top to bottom like the paper's figures. It sends by appending to
a list, and receives by yielding the name of the neighbour it must hear from next. Because it always waits
for one named neighbour, what it sends depends only on the books and the coin, never on timing. Crash
recovery and trace replay both rest on that.

    seat.py        what one market knows, and its two verbs: send and receive
    exchange.py    what the protocols need to learn of the neighbours' curves
    curves.py      ... learnt by passing whole curves
    search.py      ... or by binary search, a price at a time
    merge.py       several feeders' curves as one input, for trees
    size.py        the pass that finds n
    symmetric.py   every market holds the auction
    pivot.py       one market holds it, and (V, q) spreads from there
    clearing.py    drives the generator: a message goes in, messages come out
"""
