"""Comparing rules over many random draws of one scenario.

compare.py        draws the bids, and turns the figures into rows
trials.py         a batch of trials' figures, by one of three routes:
chain_arrays.py   ... all at once, on a chain
shape_arrays.py   ... all at once, on a tree or a recipe
by_solver.py      ... or one trial at a time, for any rule and shape
figures.py        which figures those are
comparison.py     the rows, and how they read; plot.py draws them
"""
