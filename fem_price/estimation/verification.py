"""The discretisation error of a result, estimated by computing it again with everything twice as fine.

For a method of order q the difference is 1 − 2⁻ᑫ of the error. It says nothing of noise or of the model's fit.
"""

from dataclasses import replace

import numpy as np

from ..estimators.protocol import doubled, state_of
from ..models.lasry_lions.initial import Initial
from ..models.plan import STEP_TOLERANCES
from ..models.schedule import Orders
from ..observed import PREDICTED
from ..results import Estimate, Forecast, Simulation
from ..series import Series
from ..support.values import Json
from .forecasting import forecast
from .simulating import simulate


def verified_simulation(
    run: Simulation, initial: Initial | tuple[Initial, Initial], orders: Orders | None = None
) -> Simulation:
    sizes = doubled(run.parameters, "cells", "steps")
    if "step_tolerance" in run.parameters:  # which goes with a step's length to the power 4
        sizes["step_tolerance"] = max(run.parameters["step_tolerance"] / 16, STEP_TOLERANCES[0])
    held = {
        name: it for name, it in run.parameters.items() if name in ("degree", "model", "collision_rate", "equal_steps")
    }
    again = simulate(run.market, initial, run.parameters["duration"], orders=orders, **held, **sizes)
    found = {"finer": sizes, "density_error": run.density.distance(again.density)}
    return replace(run, findings=run.findings | {"verification": found | _path_errors(run.series, again.series)})


def verified(estimate: Estimate, future: Forecast | None = None, orders: Orders | None = None) -> Estimate:
    """`held_fixed` says how far the density moves with what was chosen from the data, as that may well matter more."""
    finer = state_of(estimate).refined(estimate)
    found: Json = {"finer": finer.sizes, "density_error": estimate.density.distance(finer.estimate.density)}
    found["held_fixed"] = finer.held_fixed
    if future is not None:
        sizes = doubled(future.parameters, *{"cells", "steps"} & future.parameters.keys())
        again = replace(finer.estimate, series=estimate.series, warnings=estimate.warnings)  # to meet the orders alike
        found |= _path_errors(future, forecast(again, future.parameters["horizon"], orders=orders, **sizes))
    return replace(estimate, findings=estimate.findings | {"verification": found})


def _path_errors(path: Series | Forecast, finer: Series | Forecast) -> Json:
    """The largest differences, in the data's units."""
    shared, errors = path.time <= finer.time[-1], {}
    for name in (quantity.name for quantity in PREDICTED if getattr(path, quantity.name) is not None):
        miss = np.interp(path.time, finer.time, getattr(finer, name)) - getattr(path, name)
        errors[f"{name}_error"] = float(np.nanmax(abs(miss[shared])))
    return errors
