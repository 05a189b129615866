"""Reconstruct buyers and vendors from price and trading rate in the Lasry–Lions model, and forecast the price.

The names in `__all__` are the public API. Each is imported on first use, so `--help` needs no DOLFINx.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

from .support import pickling as _pickling
from .version import __version__ as __version__

if TYPE_CHECKING:
    from .book import Book as Book
    from .density import Density as Density
    from .errors import ComputationError as ComputationError
    from .errors import FemPriceError as FemPriceError
    from .errors import InputError as InputError
    from .estimation.assimilating import assimilate as assimilate
    from .estimation.calibrating import fit_market as fit_market
    from .estimation.comparing import compare as compare
    from .estimation.forecasting import forecast as forecast
    from .estimation.histories import history as history
    from .estimation.impacts import impact as impact
    from .estimation.likelihoods import likelihood as likelihood
    from .estimation.live import Filter as Filter
    from .estimation.moments import moment as moment
    from .estimation.reconstruction import reconstruct as reconstruct
    from .estimation.simulating import simulate as simulate
    from .estimators.control.objectives import objectives as objectives
    from .estimators.control.objectives import taylor_test as taylor_test
    from .fem.export import to_function as to_function
    from .market import Market as Market
    from .noise import Noise as Noise
    from .notices import Notice as Notice
    from .plots.results import plot as plot
    from .reading import read_book as read_book
    from .reading import read_density as read_density
    from .reading import read_series as read_series
    from .results import Estimate as Estimate
    from .results import Forecast as Forecast
    from .results import Simulation as Simulation
    from .series import Series as Series
    from .storage.columns import to_frame as to_frame
    from .storage.loading import load as load
    from .storage.saving import save as save
    from .studies.backtesting import backtest as backtest
    from .studies.profiling import profile as profile
    from .studies.sweeping import sweep as sweep
    from .studies.twin.experiment import twin as twin

_HOMES = {
    "Book": "book",
    "ComputationError": "errors",
    "Density": "density",
    "Estimate": "results",
    "FemPriceError": "errors",
    "Filter": "estimation.live",
    "Forecast": "results",
    "InputError": "errors",
    "Market": "market",
    "Noise": "noise",
    "Notice": "notices",
    "Series": "series",
    "Simulation": "results",
    "assimilate": "estimation.assimilating",
    "backtest": "studies.backtesting",
    "compare": "estimation.comparing",
    "fit_market": "estimation.calibrating",
    "forecast": "estimation.forecasting",
    "history": "estimation.histories",
    "impact": "estimation.impacts",
    "likelihood": "estimation.likelihoods",
    "load": "storage.loading",
    "moment": "estimation.moments",
    "objectives": "estimators.control.objectives",
    "plot": "plots.results",
    "profile": "studies.profiling",
    "read_book": "reading",
    "read_density": "reading",
    "read_series": "reading",
    "reconstruct": "estimation.reconstruction",
    "save": "storage.saving",
    "simulate": "estimation.simulating",
    "sweep": "studies.sweeping",
    "taylor_test": "estimators.control.objectives",
    "to_frame": "storage.columns",
    "to_function": "fem.export",
    "twin": "studies.twin.experiment",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def _restore(kind: str, version: int, fields: dict[str, Any]) -> Any:
    """Stored pickles call it by this name."""
    return import_module(".storage.pickles", __name__).restored(kind, version, fields)


_pickling.restore = _restore


class _Gone(ModuleType):
    """A module that pickles of release 0.2 name."""

    def __getattr__(self, name: str) -> Any:
        if not name[0].isupper():
            raise AttributeError(name)
        return getattr(import_module(".storage.pickles", __name__), name)


_GONE = """bayes bayes.belief bayes.dynamics bayes.fitting bayes.member bayes.mixture bayes.modes bayes.posterior
bayes.verdict boltzmann boltzmann.density boltzmann.posterior estimation.market_fit"""
sys.modules.update({f"{__name__}.{name}": _Gone(f"{__name__}.{name}") for name in _GONE.split()})
