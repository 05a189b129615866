"""From measurements to the two discrete control problems, one for each side of the price."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...density import Density
from ...errors import InputError
from ...fem.space import Space
from ...market import HALF_WIDTH, Market
from ...meshes import graded_unit_interval
from ...series import Series
from ...support.arrays import Array
from ...support.checks import instance, positive
from ...support.threads import exclusive
from .basis import basis_functions, from_moments, orthonormalising
from .duality import Known, sweep_duality
from .measurements import Measurements, measurements
from .mirror import SIGNS, joined, unmirrored
from .objective import Objective
from .resolution import resolution
from .scheme import Scheme
from .settings import ControlSettings
from .side import Side


@dataclass(frozen=True, eq=False)
class Problem:
    """Everything but the market is scaled. Lists hold the buyers' side first."""

    market: Market
    measured: Measurements
    sides: list[Side]
    bases: list[Array]
    orthonormal: list[Array]  # the combinations of each basis that are
    known: list[Known]

    def density(self, moments: Sequence[Array]) -> Density:
        """The density at T that has these moments against each side's basis: the last line of Algorithm 1."""
        functions = [from_moments(*one) for one in zip(self.bases, self.orthonormal, moments, strict=True)]
        return joined(self.market, self.measured.price[-1:], self.sides, [row[None] for row in functions])[0]


def two_sides(scheme: Scheme, price: Array, cost: float, cells: int, degree: int) -> list[Side]:
    widths = [HALF_WIDTH + sign * price for sign in SIGNS]
    return [Side(Space(graded_unit_interval(cells, cost / width[-1]), degree), scheme, width, cost) for width in widths]


def discretise(market: Market, series: Series, settings: ControlSettings, stiffer: float = 1.0) -> Problem:
    """The time steps are even, whatever the samples are: the measurements enter through fitted curves."""
    measured, cost = measurements(market, series, settings, stiffer), market.unit_cost
    sizes = resolution(settings, cost / (HALF_WIDTH + abs(measured.price[-1])), measured.scheme.steps)
    sides = two_sides(measured.scheme, measured.price, cost, sizes.cells, settings.degree)

    prior, known = settings.given_prior and settings.given_prior.on_unit_domain(market, "the prior"), []
    for sign, side in zip(SIGNS, sides, strict=True):
        if prior:
            start = sign * prior(unmirrored(side.space.x, sign, side.width[0]))
        elif settings.starts_at_rest:
            start = measured.rate.mean() * np.minimum((1 - side.space.x) * side.width[0], cost)
        else:
            start = np.zeros(side.space.size)
        known.append(Known(start, leaving=measured.trading(sign), entering=measured.trading(-sign)))
    bases = [basis_functions(side, size) for side, size in zip(sides, sizes.bases, strict=True)]
    return Problem(market, measured, sides, bases, list(map(orthonormalising, sides, bases)), known)


class Objectives(tuple[Objective, Objective]):
    """The buyers' control problem and the vendors', as a pair."""

    _problem: Problem

    @exclusive
    def density(self, buyers: ArrayLike, vendors: ArrayLike) -> Density:
        """The density at the last sample, in the data's units, that the duality identity gives for these controls.

        Each side's controls have the shape of its `zero()`.
        """
        moments = []
        for name, given, objective, known in zip(
            ("buyers", "vendors"), (buyers, vendors), self, self._problem.known, strict=True
        ):
            controls, shape = np.asarray(given, dtype=float), objective.zero().shape
            if controls.shape != shape or not np.isfinite(controls).all():
                raise InputError(f"the {name}' controls must be finite numbers in the shape of zero(), {shape}")
            duality, _, _ = sweep_duality(objective.side, known)
            moments.append(duality.moments(objective.targets, controls))
        return self._problem.density(moments)


@exclusive
def objectives(market: Market, series: Series, alpha: float, **options: Any) -> Objectives:
    """The scaled problems of the buyers' side and the vendors', for a loop of your own.

    The pair's `density(buyers, vendors)` turns your controls into the density at the last sample.

    alpha: the weight of the penalty (α/2) ∫u² dt.
    options: `basis`, `cells`, `degree`, `steps`, `time_order` and `prior`, as for `reconstruct`.
    """
    instance("series", series, Series).check_informative()
    instance("market", market, Market).check_prices(series.price)
    problem = discretise(market, series, ControlSettings(alpha=positive("alpha", alpha), **options))
    for side in problem.sides:
        side.keep_factors()
    pair = Objectives(Objective(side, basis, alpha) for side, basis in zip(problem.sides, problem.bases, strict=True))
    pair._problem = problem
    return pair
