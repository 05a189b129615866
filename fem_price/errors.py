"""The errors that the library raises on purpose."""


class FemPriceError(Exception):
    """The base of all errors that the library raises."""


class InputError(FemPriceError, ValueError):
    """The data or an argument is unusable. The message says what to change."""


class ComputationError(FemPriceError, RuntimeError):
    """The input was acceptable, but no result could be computed from it."""


class MissingDolfinxError(FemPriceError, ImportError):
    """DOLFINx, or something that it needs, is not installed."""
