"""Python's collector of cycles, set for a process that makes many small objects and few cycles."""

import gc

_NEW_OBJECTS = 50_000  # between collections; the usual 700 costs a tenth of a month's auctions


def collect_seldom() -> None:
    """Only for a process of our own."""
    gc.set_threshold(_NEW_OBJECTS)
