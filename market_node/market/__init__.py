"""A market: its service, its round, and where its bids come from."""
