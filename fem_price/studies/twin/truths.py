"""The truth of a twin experiment, from a discretisation that is finer than any estimator's in its grid."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ...density import Density
from ...errors import ComputationError
from ...estimation.simulating import simulate
from ...models.schedule import Schedule
from ...models.table import DEFAULT_MODEL
from ...notices import Notice, Notices
from ...series import Series
from ...support.values import Options
from .grid import Setting, Truth

FORECAST_STEPS = 100
FINER = 4  # times the most cells and steps that an estimator is given
# The least, for the paper's model by its transform and for any other. Both then err by about 1e-7.
BY_TRANSFORM = {"steps": 2000, "cells": 400}
OTHERWISE = {"steps": 1000, "cells": 100}
ANOTHER_EQUATION = ("term-unresolved", "form-at-price", "form-coordinate")  # doubts that the truth is the one meant


class Simulated(NamedTuple):
    series: Series  # without noise
    density: Density
    future: Series
    doubts: Notices


def simulated(truth: Truth, settings: Sequence[Setting]) -> Simulated:
    """`settings` are those that share it."""
    market, orders = truth.market, None if truth.orders is None else Schedule.of(truth.orders)
    by_transform = truth.model == DEFAULT_MODEL and not market.general_terms and truth.step_tolerance is None
    least = BY_TRANSFORM if by_transform else OTHERWISE
    cells, steps = (
        max(least[name], *(FINER * (it.options.get(name) or 0) for it in settings)) for name in ("cells", "steps")
    )
    shared: Options = {
        "model": truth.model,
        "collision_rate": truth.collision_rate,
        "step_tolerance": truth.step_tolerance,
    }
    if cells > least["cells"] or by_transform:  # else the solver's own choice, which follows the layers
        shared["cells"] = cells
    per_sample = math.ceil(steps / (truth.samples - 1))
    past = simulate(
        market, truth.initial, truth.duration, steps=per_sample * (truth.samples - 1), orders=orders, **shared
    )
    if len(past.series) <= per_sample * (truth.samples - 1):
        raise ComputationError(f"the truth ends early: {past.warnings[0]}")
    series = past.series[::per_sample]
    if orders is not None:
        series = replace(series, net_buying=orders.net_buying(series.time))

    later = replace(market, time_origin=(market.time_origin or 0.0) - truth.duration)
    future = simulate(later, past.density, truth.ahead, steps=5 * FORECAST_STEPS, orders=orders_ahead(truth), **shared)
    doubts = tuple(Notice(it.code, f"in the truth, {it}") for it in past.warnings if it.code in ANOTHER_EQUATION)
    return Simulated(series, past.density, future.series[::5], doubts)


def orders_ahead(truth: Truth) -> Schedule | None:
    """Timed from the end of the window. The forecast is told them."""
    if truth.orders is None:
        return None
    orders = Schedule.of(truth.orders)
    return replace(orders, breaks=orders.breaks - truth.duration) if orders.breaks[-1] > truth.duration else None
