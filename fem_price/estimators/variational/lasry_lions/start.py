"""The unknown start, and what is assumed of it before any data.

Each side starts as a market at rest, times the exponential of a Gaussian field in the distance d from the price. So it
is positive, as a true start is. Each unknown is scaled so that its prior is standard normal.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....market import SIGNS, Market
from ....models.lasry_lions.states import FollowingMesh, joined
from ....support.arrays import Array

PRICE_SD = 0.02  # of the domain: how far the first price may be from its rough value
# The sd and the length of the Matérn 5/2 field in the logarithm. A length is a share of the domain.
FIELD_SD, FIELD_LENGTH = 1.0, 0.15
ROUGH_SD, ROUGH_LENGTH = 2.0, 0.06  # of a start with a wall of traders, which also gets twice the modes
LEVEL_SD = 0.5  # of the logarithm of a factor that both sides share
LAYER_SD, LAYER_RATIO = 0.5, 2.5  # of the terms exp(−d/r) that shape the layer at the price, and from one r to the next
MOST_LAYERS = 8
FIELD_POINTS = 80  # at which the field's modes are found


@dataclass(frozen=True, eq=False)
class Start:
    """In the data's units. The unknowns are the first price, the shared level, and each side's shapes."""

    time: float
    price: float  # a rough value, as is the rate
    rate: float
    duration: float  # of the window
    domain: tuple[float, float]
    thinnest: float  # of the layers
    modes: int  # of the field
    sd: float = FIELD_SD
    length: float = FIELD_LENGTH

    def roughened(self) -> "Start":
        return replace(self, modes=min(2 * self.modes, FIELD_POINTS), sd=ROUGH_SD, length=ROUGH_LENGTH)

    @property
    def size(self) -> int:
        return 2 + len(SIGNS) * (self.modes + len(self._layers) + 1)

    def state(self, market: Market, mesh: FollowingMesh, unknowns: Array) -> Array:
        price, distances = self._placed(market, mesh, unknowns)
        of_shapes = np.einsum("sk,snk->sn", unknowns[2:].reshape(len(SIGNS), -1), self._shapes(market, distances))
        return joined(self.at_rest(market, distances, self.rate) * np.exp(LEVEL_SD * unknowns[1] + of_shapes), 0, price)

    def directions(self, market: Market, mesh: FollowingMesh, unknowns: Array, nudge: float) -> Array:
        """The state's derivative by each unknown. That by the first price is a difference."""
        state, shapes = (
            self.state(market, mesh, unknowns),
            self._shapes(market, self._placed(market, mesh, unknowns)[1]),
        )
        of_logarithm = np.zeros((self.size - 1, *shapes.shape[:2]))
        of_logarithm[0] = LEVEL_SD
        for side, rows in enumerate(np.split(of_logarithm[1:], len(SIGNS))):
            rows[:, side] = shapes[side].T
        by_price = (self.state(market, mesh, unknowns + nudge * np.eye(self.size)[0]) - state) / nudge
        return np.vstack([by_price, state * joined(of_logarithm, 0, np.zeros(self.size - 1))])

    def at_rest(self, market: Market, distances: Array, rate: Array | float) -> Array:
        """The slope Λ/D at the price. It ends at the cost for those who come back, and else about √(DT)/2 away."""
        diffusivity = float(np.mean(market.coefficient("diffusivity", np.array([self.price]), self.time, self.price)))
        reach = np.sqrt(diffusivity * self.duration) / 2
        fading = -reach * np.expm1(-distances / reach)
        return (
            rate / diffusivity * (market.reentry * np.minimum(distances, market.cost) + (1 - market.reentry) * fading)
        )

    def _placed(self, market: Market, mesh: FollowingMesh, unknowns: Array) -> tuple[float, Array]:
        price = self.price + PRICE_SD * market.width * float(unknowns[0])
        return price, mesh.distances(market.domain, market.cost, price, mesh.space.x)

    def _shapes(self, market: Market, distances: Array) -> Array:
        """What each unknown adds to the logarithm. The last takes away the kink, which a true start need not have."""
        points, weights = self._field
        field = _matern((distances[..., None] - points) / (self.length * np.ptp(self.domain))) @ weights
        layers = LAYER_SD * np.exp(-distances[..., None] / self._layers)
        costs = np.maximum(distances[..., None] / market.cost, 1e-9)
        kink = market.reentry * np.log(np.minimum(costs, 1) / np.tanh(costs))
        return np.concatenate([field, layers, kink], axis=-1)

    @cached_property
    def _layers(self) -> Array:
        thickest = FIELD_LENGTH * np.ptp(self.domain) / LAYER_RATIO
        count = np.ceil(np.log(thickest / self.thinnest) / np.log(LAYER_RATIO)) + 1
        return np.geomspace(thickest, min(self.thinnest, thickest / 2), int(np.clip(count, 2, MOST_LAYERS)))

    @cached_property
    def _field(self) -> tuple[Array, Array]:
        """Points, and the weights with which the covariances with them add up to the field's largest modes."""
        points = np.linspace(0, abs(np.subtract(self.domain, self.price)).max(), FIELD_POINTS)
        variances, vectors = np.linalg.eigh(_matern((points[:, None] - points) / (self.length * np.ptp(self.domain))))
        return points, self.sd * vectors[:, -self.modes :] / np.sqrt(variances[-self.modes :])


def _matern(lengths: Array) -> Array:
    """The correlation of two points that are so many lengths apart."""
    r = np.sqrt(5) * abs(lengths)
    return (1 + r + r**2 / 3) * np.exp(-r)
