"""The two kinds of failure that a user meets. This module imports nothing, so that `--help` stays quick."""


class InputError(ValueError):
    """A file, scenario or option cannot be used. The text names the place and the cause."""


class UnfinishedError(RuntimeError):
    """The input was sound, but the work could not be finished."""
