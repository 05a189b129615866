"""Reconstruct buyers and vendors from price and trading rate in the Lasry–Lions model, and forecast the price.

The names in `__all__` are the public API. Each is imported on first use, so `--help` needs no DOLFINx.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "ComputationError": "errors",
    "FemPriceError": "errors",
    "InputError": "errors",
    "Density": "density",
    "Market": "market",
    "Series": "series",
    "Estimate": "results",
    "Forecast": "results",
    "Simulation": "results",
    "simulate": "forward.simulation",
    "read_series": "io.reading",
    "read_density": "io.reading",
    "reconstruct": "estimation.reconstruction",
    "forecast": "estimation.forecasting",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
