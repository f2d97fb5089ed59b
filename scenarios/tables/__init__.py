"""Tables of bids, as exchanges publish them and as people and spreadsheets save them.

`books.read_bids` takes a table through these steps:

1. formats/, header.py, tidying.py        a file of any format becomes a `Sheet` of text
2. layouts/                               a row of several bids becomes a plain row for each
3. roles.py, titles.py                    which column is which
4. amounts.py, numbers.py, totals.py      cells become exact prices and quantities
5. placing.py, sides.py, separators.py    each row's side, market and auction, as `Rows`; then zones.py
6. no_limit.py, cumulative.py             the prices and quantities that depend on a row's side
7. shelf.py                               the rows become books
8. doubts.py, reading.py                  what the user is told

All steps share options.py (what the user asked), sheet.py, rows.py, names.py (bidders' and markets' names)
and times.py and periods.py (labels for dates and times).

A table of lanes takes step 1, and then goes to lanes/.
"""
