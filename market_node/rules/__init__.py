"""Double-auction rules: pure functions of two curves and the coin, one to a file."""
