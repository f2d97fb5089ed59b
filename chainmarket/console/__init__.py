"""Internal: the web console, which is a client of the broker like any other."""
