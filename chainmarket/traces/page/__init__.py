"""The trace page: one round as a self-contained HTML file."""
