"""What crosses the wire. Internal: the wire format is public (docs/protocol.md), these names are not."""
