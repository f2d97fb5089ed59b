"""Running out of memory in a way that can be reported."""

import mmap


def reserve(size: int) -> None:
    """Raise MemoryError unless so many bytes can be had.

    Libraries written in Rust end the whole process when an allocation fails, so we ask before they do.
    """
    try:
        mmap.mmap(-1, max(size, 1)).close()
    except OSError:
        raise MemoryError from None
