"""The one error that bad input raises."""


class InputError(ValueError):
    """A file, scenario or option cannot be used. The text names the place and the cause."""
