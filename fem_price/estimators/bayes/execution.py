"""What one order does to the price, and what it costs, as each member of the filter sees it."""

from dataclasses import dataclass

import numpy as np

from ...errors import ComputationError
from ...models.lasry_lions.price import stop_warnings
from ...models.lasry_lions.schedule import Schedule
from ...results import Z90, Estimate, Impact, Interval
from ...support.arrays import Array
from .field import FLATTEST
from .mixture import Mixture
from .posterior import steps_of, stop_reason

PATH_STEPS = 600
OTHER_DURATIONS = 2.0 ** np.arange(-3, 4)  # of the order's own, at which its cost is given too
BASIS_POINTS = 1e4


@dataclass(frozen=True, eq=False)
class Response:
    """In the data's units, from now until the model stops holding."""

    mixture: Mixture
    elapsed: Array
    bought: Array  # in each step
    price: Array  # with the order, by the first member
    impacts: Array  # [member, time]: the price with the order less the price without
    depth_doubts: Array  # for each member, the variance of the market's depth over its square
    outcome: int

    def band(self, values: Array) -> tuple[Array, Array, Array]:
        """The first member's values, with 90% bounds that do not cross zero. The first axis is the member."""
        half = Z90 * self.mixture.spread(values, (values.T**2 * self.depth_doubts).T)
        low, high = values[0] - half, values[0] + half
        return (
            values[0],
            np.where(values[0] > 0, np.maximum(low, 0), low),
            np.where(values[0] < 0, np.minimum(high, 0), high),
        )

    def interval(self, values: Array) -> Interval:
        return Interval(*map(float, self.band(values)))

    @property
    def execution_costs(self) -> Array:
        """For each member, ∫ m · impact dt: what is paid beyond the prices that would have held without the order."""
        return (self.impacts[:, 1:] + self.impacts[:, :-1]) / 2 @ self.bought


def response(mixture: Mixture, quantity: float, over: float, horizon: float, steps: int) -> Response:
    durations, bought, _ = steps_of(horizon, steps, Schedule.of([(0.0, over, quantity)]))
    (moved, outcome), (still, own_outcome) = mixture.paths(durations, bought), mixture.paths(durations)
    size, market = min(moved.shape[1], still.shape[1]), mixture.market
    follows = np.array([1 - member.noise.depth_power for member in mixture.members])
    return Response(
        mixture,
        np.r_[0, np.cumsum(durations)][:size],
        bought[: size - 1],
        market.from_unit(moved[0, :size, 0]),
        market.width * (moved[:, :size, 0] - still[:, :size, 0]),
        follows**2 * still[:, 0, 3] / np.maximum(still[:, 0, 1], FLATTEST) ** 2,
        outcome if size == moved.shape[1] and outcome else own_outcome,
    )


def lasting_impacts(mixture: Mixture, quantity: float) -> Array:
    """For each member, DQ/(aΛ) at the present depth: the move that is left when the transient has gone."""
    rates = np.maximum(
        mixture.paths()[0][:, 0, 1] - [belief.course["extra_rate"] for belief in mixture.beliefs], FLATTEST
    )
    markets, noises = [it.market for it in mixture.members], [it.noise for it in mixture.members]
    depths = [noise.typical_rate * rate ** (1 - noise.depth_power) for noise, rate in zip(noises, rates, strict=True)]
    return quantity * np.array([market.diffusivity / market.cost for market in markets]) / depths


def impact(mixture: Mixture, estimate: Estimate, quantity: float, over: float, horizon: float) -> Impact:
    path = response(mixture, quantity, over, horizon, PATH_STEPS)
    if len(path.elapsed) < 2:
        raise ComputationError("the order drives the price out of the model's range at once; give a smaller one")
    orders = {duration: response(mixture, quantity, duration, duration, 1) for duration in over * OTHER_DURATIONS}
    costs = {duration: it.interval(it.execution_costs) for duration, it in orders.items() if not it.outcome}
    cost, own = (
        costs.get(over, Interval(np.nan, np.nan, np.nan)),
        orders[over],
    )  # an order that cannot be filled has none
    value = abs(quantity * estimate.price) or np.nan
    intervals = {
        "peak": own.interval(own.impacts[:, abs(own.impacts[0]).argmax()]),
        "lasting": own.interval(lasting_impacts(mixture, quantity)),
        "execution_cost": cost,
        "execution_basis_points": Interval(*(BASIS_POINTS * end / value for end in cost)),
    }
    table = np.array([[duration, *found] for duration, found in costs.items()]).reshape(-1, 4)
    return Impact(
        estimate.time + path.elapsed,
        path.price,
        *path.band(path.impacts),
        intervals,
        dict(zip(("duration", "cost", "cost_low", "cost_high"), table.T, strict=True)),
        estimate,
        complete=not path.outcome,
        parameters={"quantity": quantity, "over": over, "horizon": horizon},
        warnings=stop_warnings("path", stop_reason(path.outcome), path.elapsed[-1] / horizon),
    )
