"""The console's limits. docs/console.md states them."""

from broker.allowances import Rate

UPLOAD_BYTES = 5_000_000
FORM_BYTES = 16_384
FILES = 50
BIDS = 200_000
MARKETS = 50
AUCTIONS = 100
RUN_SECONDS = 120
RUN_MEMORY_BYTES = 4 * 2**30
BIDDERS = 2_000
ROBOTS = 300
ROUNDS_IN_A_ROW = 100
STREAMS_A_BIDDER = 4

OPERATOR = Rate(600, 30)
BIDDER = Rate(60, 3)
WATCHING = Rate(60, 10)
"""For a bidder's pages, as they keep up to date. They never use up what it has for bidding."""
JOINING = Rate(1000, 10)
"""For each address, which a whole room may share."""
SIGNING_IN = Rate(60, 1)
"""For each of the operator's links that is still good."""
STRANGER = Rate(60, 1)
