"""The discretisation error of a result, estimated by computing it again with everything twice as fine.

For a method of order q the difference is 1 − 2⁻ᑫ of the error. It says nothing of noise or of the model's fit.
"""

from typing import Any

import numpy as np

from ..bayes.settings import NOISE_OPTIONS
from ..forward.initial import Initial
from ..forward.simulation import simulate
from ..results import Estimate, Forecast, Simulation
from ..series import Series
from .forecasting import forecast
from .reconstruction import reconstruct


def verify_simulation(run: Simulation, initial: Initial) -> dict[str, Any]:
    finer = _doubled(run.parameters, "cells", "steps")
    again = simulate(run.market, initial, run.parameters["duration"], degree=run.parameters["degree"], **finer)
    return {
        "finer": finer,
        "density_error": run.density.distance(again.density),
        **_path_errors(run.series, again.series),
    }


def verify_estimate(
    estimate: Estimate, series: Series, options: dict[str, Any], future: Forecast | None
) -> dict[str, Any]:
    """What was chosen from the data is held fixed, so that only the discretisation differs."""
    used = estimate.parameters
    if estimate.method == "control":
        finer, held = _doubled(used, "cells", "steps", "basis"), ["alpha"]
    else:
        finer, held = _doubled(used, "cells", "modes"), list(NOISE_OPTIONS.values())
    again = reconstruct(
        estimate.market, series, estimate.method, **options | {name: used[name] for name in held} | finer
    )
    found = {"finer": finer, "density_error": estimate.density.distance(again.density)}
    if future is not None:
        ahead = (
            _doubled(future.parameters, "cells", "steps")
            if estimate.method == "control"
            else {"steps": len(future.time) - 1 or 1}
        )
        found |= _path_errors(future, forecast(again, future.parameters["horizon"], **ahead))
    return found


def _doubled(parameters: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: 2 * parameters[name] for name in names}


def _path_errors(path: Series | Forecast, finer: Series | Forecast) -> dict[str, float]:
    """The largest differences, in the data's units."""
    shared = path.time <= finer.time[-1]
    return {
        f"{name}_error": float(
            abs(np.interp(path.time, finer.time, getattr(finer, name)) - getattr(path, name))[shared].max()
        )
        for name in ("price", "rate")
    }
