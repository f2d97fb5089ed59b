"""The best allocation of any layout, and of firms' bids: an integer programme.

problem.py   what is given, what an allocation is, and its exact cost
optimum.py   the search for the best one, and how it stays quick and exact
windows.py   the part of the problem that is handed to the solver
ties.py      which of several best allocations is taken
highs.py     the one door to the solver
"""
