"""From measurements to the two discrete control problems, one for each side of the price."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...density import Density
from ...fem.space import Space
from ...market import HALF_WIDTH, SIGNS, Market
from ...meshes import graded_unit_interval
from ...models.equation import check_has_duality
from ...models.lasry_lions.scales import thinnest_layer
from ...series import Series
from ...support.arrays import Array
from .algorithm import Known
from .basis import basis_functions, from_moments, orthonormalising
from .measurements import Measurements, measurements
from .mirror import joined, unmirrored
from .operators import PricePath
from .resolution import resolution
from .settings import ControlSettings
from .side import Side


@dataclass(frozen=True, eq=False)
class Problem:
    """All is scaled. Lists hold the buyers' side first."""

    measured: Measurements
    sides: list[Side]
    bases: list[Array]
    orthonormal: list[Array]  # the combinations of each basis that are
    known: list[Known]

    @property
    def path(self) -> PricePath:
        return self.sides[0].path

    def layer(self, side: Side) -> float:
        """The distance from the price over which the density rises to its height at rest: in the paper, the cost."""
        rate = self.measured.rate.mean()
        return float(side.operators.at_rest(rate).max() / rate)

    def density(self, moments: Sequence[Array]) -> Density:
        """The density at T that has these moments against each side's basis: the last line of Algorithm 1."""
        functions = [from_moments(*one) for one in zip(self.bases, self.orthonormal, moments, strict=True)]
        return joined(self.path.units, self.path.price[-1:], self.sides, [row[None] for row in functions])[0]


def two_sides(path: PricePath, cells: int, degree: int) -> list[Side]:
    layers = [path.units.unit_cost / path.width(sign)[-1] for sign in SIGNS]
    spaces = [Space(graded_unit_interval(cells, layer), degree) for layer in layers]
    return [Side(path, space, sign) for space, sign in zip(spaces, SIGNS, strict=True)]


def discretise(market: Market, series: Series, settings: ControlSettings, stiffer: float = 1.0) -> Problem:
    """The time steps are even, whatever the samples are: the measurements enter through fitted curves."""
    check_has_duality(market)
    first_price = series.price[np.isnan(series.price).argmin()]
    units, thinnest = market.frozen_at(series.time[0], first_price), None
    if market.general_terms:
        thinnest = thinnest_layer(market, series.time[0], series.time[-1], first_price)
    measured = measurements(market, units, series, settings, stiffer)
    time = series.time[0] + series.duration * measured.fraction
    path = PricePath(market, units, measured.scheme, time, measured.price)
    layer = units.unit_cost / (HALF_WIDTH + abs(measured.price[-1]))
    sizes = resolution(settings, layer, thinnest, measured.scheme.steps)
    sides = two_sides(path, sizes.cells, settings.degree)

    prior, known = settings.given_prior and settings.given_prior.on_unit_domain(market, "the prior"), []
    for side in sides:
        if prior:
            start = side.sign * prior(unmirrored(side.space.x, side.sign, side.width[0]))
        elif settings.starts_at_rest:
            start = side.operators.at_rest(measured.rate.mean())
        else:
            start = np.zeros(side.space.size)
        known.append(Known(start, measured.trading(side.sign), market.reentry * measured.trading(-side.sign)))
    bases = [basis_functions(side, size) for side, size in zip(sides, sizes.bases, strict=True)]
    return Problem(measured, sides, bases, list(map(orthonormalising, sides, bases)), known)
