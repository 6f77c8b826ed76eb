"""The command's exit statuses 2 and 3 as exceptions, and its warnings."""


class BrepressError(Exception):
    """The base of every error that this package raises."""


class ConfigError(BrepressError, ValueError):
    """An option, a key or a pipeline is wrong. No input was processed."""


class InputError(BrepressError):
    """An input was refused, or its output could not be written."""


class BrepressWarning(UserWarning):
    """Something in a part was mended, skipped or dropped."""
