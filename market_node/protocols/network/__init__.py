"""A network. Neighbours alone cannot find its best flow in few messages, so every market talks to the pivot.

protocol.py   the steps in order, and the bounds
bids.py       what the pivot knows of the markets' bids: whole curves, or windows that it asks for
"""
