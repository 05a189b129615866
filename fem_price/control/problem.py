"""From measurements to the two discrete control problems, one for each side of the price."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..fem.space import Space
from ..market import HALF_WIDTH, Market
from ..meshes import graded_unit_interval, grading
from ..series import Series
from ..support.arrays import Array
from ..support.checks import positive, whole_number
from ..support.threads import exclusive
from .basis import basis_functions, default_size
from .objective import Objective
from .scheme import Scheme
from .settings import ControlSettings
from .side import Side
from .smoothing import Curve, fit_curve

SIGNS = (1, -1)  # of the density and of the outward direction: buyers, then vendors
FEWEST_STEPS, MOST_STEPS = 125, 2000  # by default
LONGEST_STEP = 0.004  # scaled: a tenth of the time in which a side's slowest modes decay


@dataclass(frozen=True, eq=False)
class Problem:
    """Everything is scaled. Arrays over time include the start."""

    fraction: Array  # of the window
    price: Array
    rate: Array
    price_curve: Curve
    rate_curve: Curve
    sides: list[Side]
    bases: list[Array]
    priors: list[Array]


def discretise(market: Market, series: Series, settings: ControlSettings) -> Problem:
    """The time steps are even, whatever the samples are: the measurements enter through fitted curves."""
    duration = market.unit_duration("the data's duration", series.duration)
    sampled = (series.time - series.time[0]) / series.duration
    rates = series.rate / market.rate_scale
    price_curve = fit_curve(sampled, market.to_unit(series.price), 1.0)
    rate_curve = fit_curve(sampled, rates, np.nanmean(rates))

    steps = settings.steps or int(np.clip(max(len(series) - 1, duration / LONGEST_STEP), FEWEST_STEPS, MOST_STEPS))
    fraction = np.linspace(0, 1, steps + 1)
    cost = market.unit_cost
    limit = (HALF_WIDTH - cost) * (1 - 1e-6)
    price = np.clip(price_curve.function(fraction), -limit, limit)
    widths = [HALF_WIDTH + sign * price for sign in SIGNS]
    cells, sizes = _resolution(settings, cost / max(width[-1] for width in widths))
    whole_number("steps × basis", steps * sum(sizes), 1, 30_000_000)
    whole_number("cells × degree × basis", cells * settings.degree * sum(sizes), 1, 50_000_000)
    whole_number("cells × degree × steps", cells * settings.degree * steps, 1, 1_000_000_000)

    scheme = Scheme(duration, steps, settings.time_order)
    prior = settings.prior and settings.prior.on_unit_domain(market, "the prior")
    sides, priors = [], []
    for sign, width in zip(SIGNS, widths, strict=True):
        space = Space(graded_unit_interval(cells, cost / width[-1]), settings.degree)
        sides.append(Side(space, scheme, width, cost))
        priors.append(sign * prior(sign * (space.x * width[0] - HALF_WIDTH)) if prior else np.zeros(space.size))
    bases = [basis_functions(side, size) for side, size in zip(sides, sizes, strict=True)]
    rate = np.maximum(rate_curve.function(fraction), 0)
    return Problem(fraction, price, rate, price_curve, rate_curve, sides, bases, priors)


@exclusive
def objectives(market: Market, series: Series, alpha: float, **options: Any) -> tuple[Objective, Objective]:
    """The scaled problems of the buyers' side and the vendors', for a loop of your own. The options are "control"'s."""
    series.check_informative()
    market.check_prices(series.price)
    problem = discretise(market, series, ControlSettings(alpha=positive("alpha", alpha), **options))
    for side in problem.sides:
        side.keep_factors()
    buyers, vendors = (Objective(side, basis, alpha) for side, basis in zip(problem.sides, problem.bases, strict=True))
    return buyers, vendors


def _resolution(settings: ControlSettings, layer: float) -> tuple[int, list[int]]:
    """The cells of a side, and the size of each side's basis."""
    degree, basis = settings.degree, settings.basis
    cells = settings.cells or round(10 + 3 * grading(layer)) * {1: 6, 2: 2}.get(degree, 1)
    if basis is None:
        return cells, [default_size(cells, degree)] * 2
    sizes = [basis - basis // 2, basis // 2]
    if settings.cells is None:
        cells = max(cells, sizes[0] + 2 - 2 * degree)
    elif sizes[0] > cells * degree:
        raise InputError(f"a basis of {basis} is more than {cells} cells a side can hold; raise cells or lower basis")
    return cells, sizes
