"""What markets, the coin service and leaders share: routing, a round's facts and the store."""
