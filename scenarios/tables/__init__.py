"""Tables of bids, as people and spreadsheets save them."""
