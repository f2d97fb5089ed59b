"""A class: numbered live rounds, in which bidders have dealt values and robots take the empty seats.

In the order of a round:

- `deck` has the values that a scenario can deal, and `dealer` gives them to those who are present.
- `conductor` opens rounds, one or a series, and gives each a `sheet` with its number and its seats.
- `robots` bid.
- `scoring` fills the sheet in once the round has cleared, asking `what_if` about the bids that were not made.
- `classes` keeps the sheets, from which come the `standings`, the `charts` and the `export`.
"""
