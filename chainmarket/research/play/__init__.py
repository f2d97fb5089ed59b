"""Many rounds of one scenario, in which robots bid and learn.

A `Stage` is the scenario, prepared, with a `Seat` for each bidder in each market. A `Game` puts a `Robot`
in every seat and produces one `Round` after another, in ticks and lots. A `Play` shows those to users.

stage.py           what no round changes: the terms and the seats
price_range.py     the range of prices that every robot is told
casting.py         which strategy plays each seat
robot.py           a strategy in its seat, held to its contract
game.py            one round: draw the true prices, take the bids, clear, and tell each robot its part
round.py           what is kept of it
clearing.py        its awards
what_if.py         what a bidder would have earned with other bids, from the central solver
what_if_arrays.py  ... or for all bidders and many rounds at once, on a chain of single units
playing.py         all the rounds, on any transport
record.py          what a play came to
compare.py         many plays, of several rules, seeds and sizes; comparison.py has their rows
report.py          both of those for the terminal; plot.py and plot_comparison.py draw them
environment.py     the game as a PettingZoo environment
"""
