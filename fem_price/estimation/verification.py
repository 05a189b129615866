"""The discretisation error of a result, estimated by computing it again with everything twice as fine.

For a method of order q the difference is 1 − 2⁻ᑫ of the error. It says nothing of noise or of the model's fit.
"""

from typing import Any

import numpy as np

from ..diagnostics.doubts import relative_size
from ..models.lasry_lions.initial import Initial
from ..models.lasry_lions.schedule import Orders
from ..results import Estimate, Forecast, Simulation
from ..series import Series
from .forecasting import forecast
from .models import BOLTZMANN
from .reconstruction import reconstruct, settings_for
from .simulating import simulate


def verify_simulation(
    run: Simulation, initial: Initial | tuple[Initial, Initial], orders: Orders | None = None
) -> dict[str, Any]:
    finer = _doubled(run.parameters, "cells", "steps")
    held = {name: run.parameters[name] for name in ("degree", "model", "collision_rate") if name in run.parameters}
    again = simulate(run.market, initial, run.parameters["duration"], orders=orders, **held, **finer)
    return {
        "finer": finer,
        "density_error": run.density.distance(again.density),
        **_path_errors(run.series, again.series),
    }


def verify_estimate(
    estimate: Estimate, series: Series, options: dict[str, Any], future: Forecast | None, orders: Orders | None = None
) -> dict[str, Any]:
    """What was chosen from the data is held fixed, so that only the discretisation differs.

    `held_fixed` says how far the density moves with those choices, as they may well matter more.
    """
    used = estimate.parameters
    if estimate.method == "control":
        finer = _doubled(used, "cells", "steps", "basis")
        held = {"alpha": used["alpha"]} | ({"prior": "rest"} if used["prior_at_rest"] else {})
        again = reconstruct(estimate.market, series, "control", **options | held | finer)
    elif estimate.method == BOLTZMANN:
        finer = _doubled(used, "cells", "steps", "modes")
        held = {name: used[name] for name in ("collision_rate", "price_noise", "rate_noise", "spread_noise")}
        again = reconstruct(estimate.market, series, model=BOLTZMANN, **options | held | finer)
    else:
        finer = _doubled(used, "cells", "modes")
        again = _on_finer_modes(estimate, series, options | finer)
    found = {"finer": finer, "density_error": estimate.density.distance(again.density)}
    if estimate.method == "control":
        from ..estimators.control.sensitivity import sensitivity

        found["held_fixed"] = sensitivity(estimate.market, series, settings_for("control", options), estimate)
    elif estimate.density.sd is not None:
        found["held_fixed"] = {"noise": relative_size(estimate.density, estimate.density.sd)}
    if future is not None:
        ahead = (
            _doubled(future.parameters, "cells", "steps")
            if estimate.method != "bayes"
            else {"steps": len(future.time) - 1 or 1}
        )
        found |= _path_errors(future, forecast(again, future.parameters["horizon"], orders=orders, **ahead))
    return found


def _on_finer_modes(estimate: Estimate, series: Series, options: dict[str, Any]) -> Estimate:
    from ..diagnostics.second_opinion import estimate_of
    from ..estimators.bayes.member import Member
    from ..estimators.bayes.mixture import Mixture

    assert estimate.posterior is not None
    modes = settings_for("bayes", options).discretise(estimate.market)
    mixture = Mixture((Member(estimate.market, estimate.posterior.noise, modes),), clock=series.clock, bin=series.bin)
    mixture.take(series)
    return estimate_of(mixture)[0]


def _doubled(parameters: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: 2 * parameters[name] for name in names}


def _path_errors(path: Series | Forecast, finer: Series | Forecast) -> dict[str, float]:
    """The largest differences, in the data's units."""
    shared = path.time <= finer.time[-1]
    return {
        f"{name}_error": float(
            np.nanmax(abs(np.interp(path.time, finer.time, getattr(finer, name)) - getattr(path, name))[shared])
        )
        for name in ("price", "rate", "spread")
        if getattr(path, name) is not None
    }
