"""`chainmarket verify`: judging an awards file that may come from anywhere.

The rule's own outcome is worked out and proved, with no sampling. The file must then be that outcome, or one
that differs from it only in how a tie is settled.

reading.py   the file's rows, matched with the scenario's bids
due.py       what each bid should get, given the file's choices among equal bids
drawn.py     ... and, under a rule that draws, its choices in the draw
programme.py ... or, in an integer programme, its choice among the best allocations
verdict.py   the judgement, and the first row that is wrong
"""
