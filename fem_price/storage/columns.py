"""Results as columns, for CSV files and DataFrames."""

import numpy as np
import pandas as pd

from ..book import Book
from ..density import Density
from ..errors import InputError
from ..observed import OBSERVED, PREDICTED
from ..results import (
    Backtest,
    Comparison,
    Estimate,
    Forecast,
    History,
    Impact,
    Profile,
    Result,
    Simulation,
    Sweep,
    Table,
)
from ..series import Series
from ..support.arrays import Array
from ..support.clock import Clock, iso_times

Tabular = Series | Density | Book | Result

_BANDS = [f"{quantity.name}_{end}" for quantity in PREDICTED for end in ("low", "high")]
OVER_TIME = (*(quantity.name for quantity in OBSERVED), *_BANDS)
IMPACT = ("price", "impact", "impact_low", "impact_high")
PROFILE = ("parameter", "value", "log_likelihood")
HISTORY = ("x", "density", "density_low", "density_high")


def columns_of(result: Tabular) -> Table:
    match result:
        case Sweep() | Backtest() | Comparison():
            return dict(result.table)
        case Profile():
            return _present(result, PROFILE)
        case Simulation():
            return columns_of(result.series)
        case Estimate():
            return columns_of(result.density)
        case Density():
            return result.columns
        case Book():
            sides = ("bid_price", "bid_size", "ask_price", "ask_size")
            levels = {f"{name}_{k + 1}": getattr(result, name)[:, k] for k in range(result.levels) for name in sides}
            return {"time": _times(result.time, result.clock)} | levels
        case History():
            time = np.repeat(_times(result.time, result.clock), result.x.shape[1])
            return {"time": time} | {name: rows.ravel() for name, rows in _present(result, HISTORY).items()}
        case Impact():
            return {"time": _times(result.time, result.estimate.clock)} | _present(result, IMPACT)
        case Series() | Forecast():
            return {"time": _times(result.time, result.clock)} | _present(result, OVER_TIME)
    raise InputError(f"result must be a Series, a Density or a result, and a {type(result).__name__} has no table")


def _times(time: Array, clock: Clock) -> Array:
    return time if clock == "plain" else iso_times(time, clock)


def _present(result: Tabular, names: tuple[str, ...]) -> Table:
    return {name: values for name in names if (values := getattr(result, name, None)) is not None}


def to_frame(result: Tabular) -> pd.DataFrame:
    """The columns of the result's CSV file: a simulation's series, an estimate's density. Dated times are dates."""
    frame = pd.DataFrame({name: np.array(values) for name, values in columns_of(result).items()}).infer_objects()
    if "time" in frame and frame["time"].dtype.kind not in "iuf":
        frame["time"] = pd.to_datetime(frame["time"], format="ISO8601")
    return frame
