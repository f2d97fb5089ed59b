"""Recording and reading message traces. Internal: the file format is public (docs/traces.md)."""
