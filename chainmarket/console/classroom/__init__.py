"""A class: numbered live rounds, in which bidders have dealt values and robots take the empty seats.

deck.py          the values that a scenario can deal, and the order of its seats
dealer.py        who holds which seat, between rounds
series.py        opens a round, or several in a row
sheet.py         one round's number, its seats and, in the end, its scores
conductor.py     gives the round that is under way its sheet, seats latecomers and lets the robots bid
robots.py        what they bid
sheet_filler.py  waits for a round to end, and fetches its outcome
scoring.py       from that outcome to profits and welfare; what_if.py tries the bids that were not made
classes.py       stores the sheets, and which class each belongs to
totals.py        the sheets added up, by bidder and by rule; charts.py and export.py show them too
wording.py       what a bidder is told of the rule, and of a loss
"""
