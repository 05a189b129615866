"""What one order does to the price, and what it costs, as each component of the filter sees it."""

from dataclasses import dataclass

import numpy as np

from ...errors import ComputationError
from ...models.lasry_lions.price import stop_warnings
from ...models.schedule import Schedule
from ...results import Z90, Estimate, Impact, Interval
from ...support.arrays import Array
from ...support.mixtures import spread
from ...support.progress import track
from .field import FLATTEST
from .mixture import Mixture
from .outsiders import felt
from .posterior import steps_of, stop_reason

PATH_STEPS = 600
OTHER_DURATIONS = 2.0 ** np.arange(-3, 4)  # of the order's own, at which its cost is given too
SHARES = np.diff(np.linspace(0, 1, 41) ** 2)  # of an order, in its steps. They grow, as the price starts off as √t
BASIS_POINTS = 1e4


@dataclass(frozen=True, eq=False)
class Response:
    """In the data's units, from now until the model stops holding."""

    mixture: Mixture
    elapsed: Array
    bought: Array  # in each step
    price: Array  # with the order, by the first component
    impacts: Array  # [component, time]: the price with the order less the price without
    depth_variances: Array  # for each component, the variance of the market's depth over its square
    outcome: int

    @property
    def band(self) -> Array:
        """Rows of the impact and its two bounds."""
        return np.array(_band(self.mixture, self.impacts, self.depth_variances))

    @property
    def execution_cost(self) -> Interval:
        """∫ m · impact dt: what is paid beyond the prices that would have held without the order."""
        costs = (self.impacts[:, 1:] + self.impacts[:, :-1]) / 2 @ self.bought
        return Interval(*map(float, _band(self.mixture, costs, self.depth_variances)))


def response(mixture: Mixture, durations: Array, bought: Array) -> Response:
    (moved, outcome), (still, own_outcome) = mixture.paths(durations, bought), mixture.paths(durations)
    size, market = min(moved.shape[1], still.shape[1]), mixture.market
    follows = np.array([1 - component.noise.depth_power for component in mixture.components])
    return Response(
        mixture,
        np.r_[0, np.cumsum(durations)][:size],
        bought[: size - 1],
        market.from_unit(moved[0, :size, 0]),
        market.width * (moved[:, :size, 0] - still[:, :size, 0]),
        follows**2 * still[:, 0, 3] / np.maximum(still[:, 0, 1], FLATTEST) ** 2,
        outcome if size == moved.shape[1] and outcome else own_outcome,
    )


def lasting(mixture: Mixture, quantity: float, over: float) -> Interval:
    """The change of the stationary price. It is DQ/(aΛ) at the rate to which the market settles."""
    moves, variances = [], []
    for component, state in zip(mixture.components, mixture.states, strict=True):
        market, typical = component.market, component.noise.typical_rate
        rate, variance = component.settled_rate(state)
        bought = over * felt(component.system, quantity / over / typical, rate)
        moves.append(bought * market.diffusivity / (market.cost * rate))
        variances.append((1 - component.noise.depth_power) ** 2 * variance / rate**2)
    return Interval(*map(float, _band(mixture, np.array(moves), np.array(variances))))


def _band(mixture: Mixture, values: Array, depth_variances: Array) -> tuple[Array, Array, Array]:
    """The first component's values, with 90% bounds that do not cross zero. The first axis is the component."""
    half = Z90 * spread(mixture.weights, values, (values.T * np.sqrt(depth_variances)).T)
    low, high = values[0] - half, values[0] + half
    low, high = np.where(values[0] > 0, np.maximum(low, 0), low), np.where(values[0] < 0, np.minimum(high, 0), high)
    return values[0], low, high


def impact(mixture: Mixture, estimate: Estimate, quantity: float, over: float, horizon: float) -> Impact:
    path = response(mixture, *steps_of(horizon, PATH_STEPS, Schedule.of([(0.0, over, quantity)]))[:2])
    if len(path.elapsed) < 2:
        raise ComputationError("the order drives the price out of the model's range at once; give a smaller one")
    durations = track((over * OTHER_DURATIONS).tolist(), "executing")
    orders = {duration: response(mixture, duration * SHARES, quantity * SHARES) for duration in durations}
    costs = {duration: it.execution_cost for duration, it in orders.items() if not it.outcome}
    cost = costs.get(over, Interval(np.nan, np.nan, np.nan))  # an order that cannot be filled has none
    value, for_good = abs(quantity * estimate.price) or np.nan, lasting(mixture, quantity, over)
    # Where the market grows thinner, the impact goes on growing after the order has ended.
    moves, furthest = np.c_[orders[over].band, path.band[:, path.elapsed > over]], max if quantity > 0 else min
    peak = moves[:, (quantity * moves[0]).argmax()].tolist()
    intervals = {
        "peak": Interval(*map(furthest, peak, for_good)),
        "lasting": for_good,
        "execution_cost": cost,
        "execution_basis_points": Interval(*(BASIS_POINTS * end / value for end in cost)),
    }
    table = np.array([[duration, *found] for duration, found in costs.items()]).reshape(-1, 4)
    impacts, low, high = path.band
    return Impact(
        estimate.time + path.elapsed,
        path.price,
        impacts,
        low,
        high,
        intervals,
        dict(zip(("duration", "cost", "cost_low", "cost_high"), table.T, strict=True)),
        estimate,
        complete=not path.outcome,
        parameters={"quantity": quantity, "over": over, "horizon": horizon},
        warnings=stop_warnings("path", stop_reason(path.outcome), path.elapsed[-1] / horizon),
    )
