"""What the user's own orders do to the price, and what they cost, as each component of the filter sees it."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ...errors import ComputationError
from ...models.lasry_lions.price import stop_warnings
from ...models.schedule import Schedule
from ...notices import Notice, Notices
from ...results import Z90, Estimate, Impact, Interval
from ...support.arrays import Array
from ...support.mixtures import spread
from ..execution import PATH_STEPS, executed, largest_move
from .field import FLATTEST, stop_reason
from .mixture import Mixture
from .outsiders import felt

STEPS_WITH_ORDERS = 200  # at the least, since within a step F is taken to be a parabola
ORDER_STEPS, FEWEST_STEPS = 40, 4  # of an even order; and of each part of a long schedule
UNMEASURED = 0.6  # the relative sd of the model's impact under random order flow. It was 1 to 5 times real tapes' own


@dataclass(frozen=True, eq=False)
class OrderPaths:
    """Each component's run with the orders, in the data's units, from now until the model stops holding."""

    mixture: Mixture
    elapsed: Array
    bought: Array  # in each step
    still: Array  # the paths without the orders, as `Mixture.paths` gives them
    changes: Array  # what the orders add to those
    relative_variances: Array  # of each component's impact
    outcome: int

    @property
    def impacts(self) -> Array:
        """[component, time]: the price with the orders less the price without."""
        return self.mixture.market.width * self.changes[..., 0]

    @property
    def band(self) -> Array:
        """Rows of the impact and its two bounds."""
        return np.array(_band(self.mixture, self.impacts, self.relative_variances))

    @property
    def execution_cost(self) -> Interval | None:
        """∫ m · impact dt. None if the orders drive the price out of the model's range."""
        if self.outcome:
            return None
        costs = (self.impacts[:, 1:] + self.impacts[:, :-1]) / 2 @ self.bought
        return Interval(*map(float, _band(self.mixture, costs, self.relative_variances)))


class Execution:
    """The filter as it meets one's own orders, where no tape tells their impact."""

    def __init__(self, fitted: Mixture) -> None:
        # A burst of others' flow draws in traders for the other side. Counting on that would make haste pay.
        components = tuple(replace(it, noise=replace(it.noise, burst_power=0.0)) for it in fitted.components)
        self.mixture, self.is_random = replace(fitted, components=components), fitted.process_noise_matters

    @property
    def doubts(self) -> Notices:
        if not self.is_random:
            return ()
        text = "no net buying is at hand to set the size of the impact, so it may be several times off"
        return (Notice("impact-unmeasured", text),)

    def paths(self, durations: Array, bought: Array) -> OrderPaths:
        mixture, runs = self.mixture, [self.mixture.paths(durations, bought), self.mixture.paths(durations)]
        shortest, outcome = min(runs, key=lambda run: run[0].shape[1])
        size = shortest.shape[1]
        moved, still = (paths[:, :size] for paths, _ in runs)
        follows = np.array([1 - component.noise.depth_power for component in mixture.components])
        variances = follows**2 * still[:, 0, 3] / np.maximum(still[:, 0, 1], FLATTEST) ** 2  # from the depth's
        if self.is_random:
            variances += UNMEASURED**2
        elapsed = np.r_[0, np.cumsum(durations)][:size]
        return OrderPaths(mixture, elapsed, bought[: size - 1], still, moved - still, variances, outcome)

    def lasting(self, path: OrderPaths, orders: Schedule) -> Interval:
        """The change of the stationary price. It is DQ/(aΛ) at the rate to which the market settles."""
        moves, variances, quantity = [], [], orders.total[-1]
        for component, state in zip(self.mixture.components, self.mixture.states, strict=True):
            market, (rate, variance) = component.market, component.settled_rate(state)
            bought = felt(component.system, quantity / component.noise.typical_rate, rate)
            moves.append(bought * market.diffusivity / (market.cost * rate))
            variances.append((1 - component.noise.depth_power) ** 2 * variance / rate**2)
        relative = path.relative_variances if self.is_random else np.array(variances)
        return Interval(*map(float, _band(self.mixture, np.array(moves), relative)))

    def look_ahead(self, durations: Array, bought: Array) -> tuple[Array, Array, int]:
        """As `Mixture.look_ahead`. Under random order flow, the price's band holds the uncertainty of the impact."""
        found = self.paths(durations, bought)
        paths = found.still + found.changes
        if self.is_random:
            paths[..., 2] += found.relative_variances[:, None] * found.changes[..., 0] ** 2
        sd = spread(self.mixture.weights, paths[..., :2], np.sqrt(paths[..., 2:].clip(0)))
        return np.c_[paths[0, :, 0], paths[0, :, 1].clip(0)], sd, found.outcome

    def impact(self, estimate: Estimate, orders: Schedule, horizon: float) -> Impact:
        path = self.paths(*forecast_steps(horizon, PATH_STEPS, orders)[:2])
        if len(path.elapsed) < 2:
            raise ComputationError("the order drives the price out of the model's range at once; give a smaller one")

        @cache
        def stretched(factor: float) -> OrderPaths:
            return self.paths(*_order_steps(orders.stretched(factor)))

        during, after = stretched(1.0).band, path.band[:, path.elapsed > orders.breaks[-1]]
        lasting = self.lasting(path, orders)
        found = executed(
            estimate,
            orders,
            elapsed=path.elapsed,
            unmoved=self.mixture.market.from_unit(path.still[0, :, 0]),
            path=path.band,
            peak=_peak(largest_move(np.c_[during, after]), lasting),
            lasting=lasting,
            cost_of=lambda factor: stretched(factor).execution_cost,
        )
        stopped = stop_warnings("path", stop_reason(path.outcome), path.elapsed[-1] / horizon)
        return replace(found, complete=not path.outcome, warnings=(*self.doubts, *stopped))


def forecast_steps(horizon: float, steps: int, orders: Schedule) -> tuple[Array, Array, Array]:
    """The durations of a forecast's steps, what is bought in each, and which of their ends are reported."""
    if not orders:
        return np.full(steps, horizon / steps), np.zeros(steps), np.arange(steps + 1)
    finer = -(-STEPS_WITH_ORDERS // steps)
    even = np.linspace(0, horizon, steps * finer + 1)
    times = orders.cut(even)
    return np.diff(times), orders.bought(times[:-1], times[1:]), np.searchsorted(times, even[::finer])


def _order_steps(orders: Schedule) -> tuple[Array, Array]:
    """Durations and purchases, to the end of the orders. After each change the price moves as √t, so the steps grow."""
    breaks = orders.cut(np.array([0.0, orders.breaks[-1]]))
    count = int(np.clip(STEPS_WITH_ORDERS // (len(breaks) - 1), FEWEST_STEPS, ORDER_STEPS))
    shares = np.diff(np.linspace(0, 1, count + 1) ** 2)
    return np.outer(np.diff(breaks), shares).ravel(), np.outer(orders.bought(breaks[:-1], breaks[1:]), shares).ravel()


def _peak(peak: Interval, for_good: Interval) -> Interval:
    """Where the market grows thinner, the impact goes on growing after the order has ended."""
    if peak.value * for_good.value > 0:
        return Interval(*map(max if peak.value > 0 else min, peak, for_good))
    return max(peak, for_good, key=lambda move: abs(move.value))


def _band(mixture: Mixture, values: Array, relative_variances: Array) -> tuple[Array, Array, Array]:
    """The first component's values, with 90% bounds that do not cross zero. The first axis is the component."""
    half = Z90 * spread(mixture.weights, values, (values.T * np.sqrt(relative_variances)).T)
    low, high = values[0] - half, values[0] + half
    low, high = np.where(values[0] > 0, np.maximum(low, 0), low), np.where(values[0] < 0, np.minimum(high, 0), high)
    return values[0], low, high
