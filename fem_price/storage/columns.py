"""Results as columns, for CSV files and DataFrames."""

import numpy as np
import pandas as pd

from ..density import Density
from ..errors import InputError
from ..overlap import Overlap
from ..results import Backtest, Estimate, Forecast, Impact, Simulation, Sweep, Table
from ..series import Series
from ..support.clock import iso_times

Result = Series | Density | Forecast | Estimate | Simulation | Impact | Sweep | Backtest

_BANDS = [f"{name}_{end}" for name in ("price", "rate", "spread") for end in ("low", "high")]
OVER_TIME = ("price", "rate", "net_buying", "spread", *_BANDS)
IMPACT = ("price", "impact", "impact_low", "impact_high")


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
        case Impact(estimate=Estimate(clock=clock)):
            time = result.time if clock == "plain" else iso_times(result.time, clock)
            return {"time": time} | {name: getattr(result, name) for name in IMPACT}
        case Series() | Forecast():
            time = result.time if result.clock == "plain" else iso_times(result.time, result.clock)
            return {"time": time} | {
                name: values for name in OVER_TIME if (values := getattr(result, name, None)) is not None
            }
    raise InputError(f"a {type(result).__name__} has no table")


def to_frame(result: Result) -> pd.DataFrame:
    """The columns of the result's CSV file: a simulation's series, an estimate's density. Dated times are dates."""
    frame = pd.DataFrame({name: np.array(values) for name, values in columns_of(result).items()}).infer_objects()
    if "time" in frame and frame["time"].dtype.kind not in "iuf":
        frame["time"] = pd.to_datetime(frame["time"], format="ISO8601")
    return frame
