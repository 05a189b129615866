"""One component's Gaussian over F, read as normal distributions of the density, its masses and its integrals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...density import Density, market_density
from ...market import HALF_WIDTH
from ...models.lasry_lions.transform import inverse_transform, table_points
from ...results import Z90
from ...support.arrays import Array
from .component import Component
from .kalman import GaussianState, whole_root
from .modes import ERRORS

HAIR = 1e-9  # of the domain: a band has points this far to both sides of a kink or an end, where it may jump
LEAST_MASS = 1e-9  # of both masses: the stationary price needs some traders on each side


@dataclass(frozen=True, eq=False)
class ComponentPosterior:
    """Prices are on the component's own unit domain. With the price held, the density is linear in the state."""

    component: Component
    state: GaussianState
    price: float

    @cached_property
    def mean(self) -> Array:
        """Of F's coefficients, in the units of a density."""
        return self.component.size * self.state.mean[:-ERRORS]

    @cached_property
    def root(self) -> Array:
        """Their covariance is rootᵀ root."""
        return self.component.size * whole_root(self.state)[:, :-ERRORS]

    @property
    def _cost(self) -> float:
        return self.component.market.unit_cost

    @property
    def _for_own_cost(self) -> float:
        """The modes were made for one cost, and `Component.size` allows for another. The inverse transform does too."""
        return self.component.modes.cost / self._cost

    def density_rows(self, x: Array) -> Array:
        """A row for each point, which takes F's coefficients to the density there. It is 0 beyond the domain."""
        modes, inside = self.component.modes, abs(x) <= HALF_WIDTH
        rows = np.zeros((len(x), modes.count))
        rows[inside] = self._for_own_cost * inverse_transform(modes.values, x[inside], self.price, self._cost)
        return rows

    def density_at(self, x: Array, rows: Array) -> tuple[Array, Array]:
        """Its mean and sd. `rows` are the `density_rows` of x, which components of one domain and cost can share."""
        mean, sd = rows @ self.mean + self._of_orders(x), np.linalg.norm(rows @ self.root.T, axis=1)
        return mean, _narrowed(mean, sd, in_layer=abs(x - self.price) < self._cost + HAIR / 2)

    def integral(self, x: Array, weights: Array) -> tuple[float, float]:
        """The mean and sd of the sum of weights · f(x)."""
        row = weights @ self.density_rows(x)
        return float(row @ self.mean + weights @ self._of_orders(x)), float(np.linalg.norm(self.root @ row))

    def masses(self) -> tuple[Array, Array]:
        """The means and sds of the buyers, the vendors, and the stationary price, which is linearised."""
        market, modes = self.component.market, self.component.modes
        rows = market.width * modes.problem.masses @ modes.basis
        # The constant mode holds the value at the price of what outside orders have added, which has no mass.
        of_orders = self.component.size * self.component.ring(self.state, self.price).at_price
        masses = rows @ self.mean - of_orders * rows[:, 0]

        buyers, vendors = np.maximum(masses, LEAST_MASS * abs(masses).sum())
        price_row = (market.width - market.cost) * (vendors * rows[0] - buyers * rows[1]) / (buyers + vendors) ** 2
        sds = np.linalg.norm(np.vstack([rows, price_row]) @ self.root.T, axis=1)
        return np.r_[masses, market.stationary_price(buyers, vendors)], sds

    def density(self, coefficients: Array) -> Density:
        """That of one F, such as the mean or a draw."""
        modes, x = self.component.modes, table_points(self.price, self._cost)
        unknowns = self._for_own_cost * modes.basis @ coefficients
        values = inverse_transform(lambda at: modes.space.evaluation(at) @ unknowns, x, self.price, self._cost)
        return market_density(self.component.market, x, values + self._of_orders(x), self.price)

    def _of_orders(self, x: Array) -> Array:
        """What outside orders add to the density, beyond their value at the price, which the state holds."""
        ring, inside, added = self.component.ring(self.state, self.price), abs(x) <= HALF_WIDTH, np.zeros(len(x))
        if ring.buying or ring.transient.any():
            added[inside] = inverse_transform(lambda at: ring(at) - ring.at_price, x[inside], self.price, self._cost)
        return self.component.size * self._for_own_cost * added


def _narrowed(mean: Array, sd: Array, in_layer: Array) -> Array:
    """Within a cost of the price, f is as uncertain as the price is.

    But wherever the price lies, f runs between its values at the two kinks, and so its band stays within theirs.
    """
    first, last = np.flatnonzero(in_layer)[[0, -1]]
    kinks = [max(first - 1, 0), min(last + 1, len(sd) - 1)]
    room = (abs(mean[kinks]) + Z90 * sd[kinks]).max() - abs(mean)
    largest_sd = np.maximum(room / Z90, sd[kinks].min())
    return np.where(in_layer, np.minimum(sd, largest_sd), sd)
