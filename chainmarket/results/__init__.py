"""What a round came to, and the checks on it. Internal."""
