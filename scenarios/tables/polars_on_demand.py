"""`pl`, which is Polars, loaded when it is first used: a run without tables starts far sooner without it."""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["pl"]

if TYPE_CHECKING:
    import polars as pl
else:

    class _OnDemand:
        def __getattr__(self, name: str) -> object:
            return getattr(import_module("polars"), name)

    pl = _OnDemand()
