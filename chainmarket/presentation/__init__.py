"""Results for people and for other programs: the terminal, JSON and CSV. Internal."""
