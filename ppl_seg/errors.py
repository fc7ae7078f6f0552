"""The one exception that bad input raises."""


class InputError(ValueError):
    """A file or a setting cannot be used. The message names it and the cause, on one line."""
