"""Bidding can go on while the disk is full."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def warning_if_unwritable(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        logging.getLogger("chainmarket.console").warning("%s cannot be written: %s", path, error.strerror)
