"""The errors and the warnings that nobinxi raises.

A message names an argument in backticks, as in `box_size` or `method="exact"`. The command shows
these as its flags.
"""


class InputError(ValueError):
    """Bad input. The message names the value, the cause and the cure."""


class DoubtError(InputError):
    """Input that a check finds to be wrong, though it may be meant. `allow` overrules the check."""


class NoLinearPointError(ValueError):
    """The curve has no dip followed by a peak."""


class InputWarning(UserWarning):
    """Something that was done to the input, or left out of it. Every number is still right."""


class DoubtfulFitWarning(InputWarning):
    """A fit returns its numbers, for the statistics of mocks, but they must not be quoted."""


class NoFeatureWarning(DoubtfulFitWarning):
    """A distance was found, but noise alone could have given it."""


class BadFitWarning(DoubtfulFitWarning):
    """A distance was found, but the template plainly does not describe the data."""


class UnwritableError(InputError, OSError):
    """An output that cannot be written, or must not be replaced."""


class NotQuotableError(Exception):
    """The command's work is done and its files are written, but its result must not be quoted."""
