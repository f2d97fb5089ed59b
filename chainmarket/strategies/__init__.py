"""How robots bid: a file for each strategy, `strategy.py` for what they share, and `registry.py` for names.

Nothing here imports a book, a scenario or the solver, so a strategy knows only what it is told.
"""
