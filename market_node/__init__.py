"""One market, the coin service and the leader of a round, as state machines. Internal."""
