"""Tables of bids, as exchanges publish them and as people and spreadsheets save them.

formats/     a file, whatever its format, as a `Sheet` of text
titles.py    what columns are called, and which row is the header
roles.py     which column is which
sides.py     who buys and who sells
numbers.py   cells as exact amounts
books.py     all of that as books, one for each market and auction
"""
