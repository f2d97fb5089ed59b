"""Every limit on what users and peers may hand in. docs/scenarios.md lists them."""

MAX_MARKETS = 1_000
MAX_LANES = 1_000
MAX_COUNT = 1_000_000  # of one good, for one unit of another
MAX_BIDS = 10_000_000  # in one market
MAX_TOTAL_BIDS = 50_000_000  # in one scenario
MAX_LOTS = 10**18  # in one market
MAX_AMOUNT = 10**18  # exclusive, for a price or a quantity, in the user's units
MAX_DECIMALS = 18
MAX_NAME_LENGTH = 200
MAX_CHAIN_NAME_BYTES = 50_000  # so that a round's settings fit in one frame
MAX_SEED = 2**63 - 1

# Where an integer programme is solved: for the general shape, and for firms.
MAX_FIRMS = 300
MAX_PROGRAMME_BIDS = 1_000_000  # in all markets together
MAX_PROGRAMME_LOTS = 10**9  # likewise
MAX_PROGRAMME_AMOUNT = 10**15  # those lots times the largest price, in the prices' largest common unit
MAX_SEPARATE_SOLVES = 10_000  # for the winners of one round under multi-unit VCG, beyond chains and trees

MAX_FRAME_BYTES = 256 * 1024  # that are accepted
MAX_PACKET_BYTES = 128 * 1024  # that are sent, the topic included; hosted brokers take no more
MAX_MESSAGE_BYTES = 512 * 1024 * 1024
MAX_OPEN_ROUNDS = 32  # held by one service at once
MAX_LIVE_LOTS = 10**15  # for one live bidder, so that no one bidder can fill a book
MAX_LIVE_STEPS = 100  # in one live bid
MAX_REQUEST_BYTES = 16 * 1024  # in one frame from a bidder
REQUEST_BURST, REQUESTS_A_SECOND = 1_000, 20  # from one bidder to one market
MAX_REQUESTS_PER_BIDDER = 1_000  # in one round of one market

MAX_FILE_BYTES = 512 * 1024 * 1024
MAX_NESTING = 20
MAX_ALIAS_EXPANSION = 1_000_000  # values that YAML aliases may add to a file
