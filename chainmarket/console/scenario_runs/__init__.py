"""Scenarios that come from a browser: kept as drafts, and run in a process of their own."""
