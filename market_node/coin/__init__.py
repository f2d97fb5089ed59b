"""The public coin: its arithmetic, the random ties that follow from it, and its service."""
