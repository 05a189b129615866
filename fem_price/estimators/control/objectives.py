"""`objectives`: both sides' control problems, for a loop or a basis of one's own; and `taylor_test`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...density import Density
from ...errors import InputError
from ...market import Market
from ...models.equation import with_form_and_origin
from ...series import Series
from ...support.arrays import Array, numbers
from ...support.checks import instance, positive, several
from ...support.formula import Psi, psi_at
from ...support.threads import exclusive
from .algorithm import moments
from .objective import Objective
from .problem import ControlProblem, discretise, orthonormalising
from .settings import ControlSettings
from .side import unmirrored

TAYLOR_STEPS = np.array([1e-1, 1e-2, 1e-3])


class Objectives(tuple[Objective, Objective]):
    """The buyers' control problem and the vendors', as a pair. Each side's controls have the shape of its `zero()`."""

    _problem: ControlProblem

    @exclusive
    def density(self, buyers: ArrayLike, vendors: ArrayLike) -> Density:
        """The density at the last sample, in the data's units, that the duality identity gives for these controls."""
        return self._problem.density(self._moments(buyers, vendors))

    @exclusive
    def moments(self, buyers: ArrayLike, vendors: ArrayLike) -> tuple[Array, Array]:
        """∫ f(T) Ψ dx for each Ψ, in the data's units: over the buyers' side, and over the vendors' where f < 0."""
        width, (left, right) = self._problem.path.units.width, self._moments(buyers, vendors)
        return width * left, -width * right

    def _moments(self, *controls: ArrayLike) -> list[Array]:
        names = "the buyers' controls", "the vendors' controls"
        return [
            moments(objective.side, objective.targets, objective.checked(name, u), known)
            for name, u, objective, known in zip(names, controls, self, self._problem.known, strict=True)
        ]


@exclusive
def objectives(market: Market, series: Series, alpha: float, **options: Any) -> Objectives:
    """The scaled problems of the buyers' side and the vendors', for a loop of your own.

    The pair's `density(buyers, vendors)` turns your controls into the density at the last sample, and its `moments`
    into ∫ f(T) Ψ dx.

    alpha    the weight of the penalty (α/2) ∫u² dt
    options  `basis`, `cells`, `degree`, `steps`, `time_order`, `prior`, `price_noise` and `rate_noise`, as for
             `reconstruct`. Here `basis` may also be a list of your own Ψ, each a formula in x and the last price p or a
             function of x. Each side then has them all
    """
    instance("series", series, Series).check_informative()
    instance("market", market, Market).check_prices(series.price)
    own = several("basis", options.pop("basis")) if isinstance(options.get("basis"), list | tuple) else None
    if unknown := options.keys() - ControlSettings.__dataclass_fields__.keys():
        raise InputError(f"objectives has no option {', '.join(sorted(unknown))}")
    problem = discretise(
        with_form_and_origin(market, series), series, ControlSettings(alpha=positive("alpha", alpha), **options)
    )
    if own is not None:
        problem = _with_basis(problem, own)
    for side in problem.sides:
        side.keep_factors()
    pair = Objectives(Objective(side, basis, alpha) for side, basis in zip(problem.sides, problem.bases, strict=True))
    pair._problem = problem
    return pair


def _with_basis(problem: ControlProblem, functions: Sequence[Psi]) -> ControlProblem:
    """Each is interpolated on the mesh of each side."""
    units, bases = problem.path.units, []
    for side in problem.sides:
        x = units.from_unit(unmirrored(side.space.x, side.sign, side.width[-1]))
        bases.append(np.array([psi_at("basis", psi, x, float(x[-1])) for psi in functions]))
    return replace(problem, bases=bases, orthonormal=list(map(orthonormalising, problem.sides, bases)))


def taylor_test(objective: Objective, u: Array, direction: Array) -> Array:
    """For each row, the order at which |J(u + h·d) − J(u) − h (∇J, d)| falls with h: 2 if the gradient is right.

    A row whose direction is zero has no order, and gets NaN.
    """
    if not all(hasattr(objective, name) for name in ("value", "gradient", "inner")):
        raise InputError("objective must have the methods value, gradient and inner, as those of objectives do")
    u, direction = numbers("u", u), numbers("direction", direction)
    value, slope = objective.value(u), objective.inner(objective.gradient(u), direction)
    remainders = [abs(objective.value(u + h * direction) - value - h * slope) for h in TAYLOR_STEPS]
    centred = np.log(TAYLOR_STEPS) - np.log(TAYLOR_STEPS).mean()
    logs = np.log(np.where(np.greater(remainders, 0), remainders, np.nan))
    return centred @ logs / (centred @ centred)  # the least-squares slope, for each row by itself
