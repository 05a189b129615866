"""Results as columns, for CSV files and DataFrames."""

import numpy as np
import pandas as pd

from ..boltzmann.density import Overlap
from ..density import Density
from ..errors import InputError
from ..results import Backtest, Estimate, Forecast, Simulation, Sweep, Table
from ..series import Series
from ..support.clock import iso_times

Result = Series | Density | Forecast | Estimate | Simulation | Sweep | Backtest

OVER_TIME: tuple[str, ...] = (
    "price",
    "rate",
    "net_buying",
    "spread",
    "price_low",
    "price_high",
    "rate_low",
    "rate_high",
)
OVER_TIME += ("spread_low", "spread_high")


def columns_of(result: Result) -> Table:
    match result:
        case Sweep() | Backtest():
            return dict(result.table)
        case Simulation():
            return columns_of(result.series)
        case Estimate():
            return columns_of(result.density)
        case Overlap():
            return {"x": result.x, "density": result.values, **result.columns} | (
                {} if result.sd is None else {"sd": result.sd}
            )
        case Density():
            return {"x": result.x, "density": result.values} | ({} if result.sd is None else {"sd": result.sd})
        case Series() | Forecast():
            time = result.time if result.clock == "plain" else iso_times(result.time, result.clock)
            return {"time": time} | {
                name: values for name in OVER_TIME if (values := getattr(result, name, None)) is not None
            }
    raise InputError(f"a {type(result).__name__} has no table")


def to_frame(result: Result) -> pd.DataFrame:
    """The columns of the result's CSV file: a simulation's series, an estimate's density. Dated times are dates."""
    frame = pd.DataFrame({name: np.array(values) for name, values in columns_of(result).items()}).infer_objects()
    if isinstance(result, Series | Forecast) and result.clock != "plain":
        frame["time"] = pd.to_datetime(frame["time"], format="ISO8601")
    return frame
