"""What the user's own orders do to the price, and what they cost, as each component of the filter sees it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...errors import ComputationError
from ...models.lasry_lions.price import stop_warnings
from ...models.schedule import Schedule
from ...noise import has_process_noise
from ...notices import Notice, Notices
from ...results import Z90, Estimate, Impact, Interval
from ...support.arrays import Array
from ...support.mixtures import spread
from ...support.progress import track
from ..tape import Tape
from .field import FLATTEST, stop_reason
from .mixture import Mixture
from .outsiders import felt
from .prior import prior_state

PATH_STEPS, STEPS_WITH_ORDERS = 600, 200  # the latter at the least, since within a step F is taken to be a parabola
ORDER_STEPS, FEWEST_STEPS = 40, 4  # of an even order; and of each part of a long schedule
OTHER_DURATIONS = 2.0 ** np.arange(-3, 4)  # of the order's own, at which its cost is given too
BASIS_POINTS = 1e4
UNMEASURED = 0.6  # the relative sd of a size that no tape has set. On real tapes the model's was 1 to 5 times theirs


@dataclass(frozen=True, eq=False)
class Response:
    """In the data's units, from now until the model stops holding."""

    mixture: Mixture
    elapsed: Array
    bought: Array  # in each step
    still: Array  # the paths without the orders, as `Mixture.paths` gives them
    changes: Array  # what the orders add to those
    relative_variances: Array  # of each component's impact
    outcome: int
    scales: Array | float = 1.0  # by which a tape has multiplied each component's impact

    @property
    def impacts(self) -> Array:
        """[component, time]: the price with the orders less the price without."""
        return self.mixture.market.width * self.changes[..., 0]

    @property
    def band(self) -> Array:
        """Rows of the impact and its two bounds."""
        return np.array(_band(self.mixture, self.impacts, self.relative_variances))

    @property
    def execution_cost(self) -> Interval:
        """∫ m · impact dt: what is paid beyond the prices that would have held without the orders."""
        costs = (self.impacts[:, 1:] + self.impacts[:, :-1]) / 2 @ self.bought
        return Interval(*map(float, _band(self.mixture, costs, self.relative_variances)))


@dataclass(frozen=True, eq=False)
class Execution:
    """The filter as it meets one's own orders, and the tape that it has seen, if that is kept."""

    fitted: Mixture
    tape: Tape | None

    @cached_property
    def mixture(self) -> Mixture:
        """A burst of others' flow draws in traders for the other side. Counting on that would make haste pay.

        A tape tells the impact at the market's usual depth, so its orders meet a market at rest with the typical rate.
        """
        components = tuple(replace(it, noise=replace(it.noise, burst_power=0.0)) for it in self.fitted.components)
        states = self.fitted.states
        if self.sizing_tape is not None:
            pairs = zip(components, states, strict=True)
            states = [prior_state(it.modes, it.noise, self.fitted.time, state.course["price"]) for it, state in pairs]
        return replace(self.fitted, components=components, states=states)

    @property
    def is_random(self) -> bool:
        return has_process_noise(self.fitted.noise)

    @cached_property
    def sizing_tape(self) -> Tape | None:
        """Without random order flow the data obey the model, which then tells the size better."""
        return self.tape if self.is_random and self.tape is not None and self.tape.shows_impact else None

    def doubts(self, orders: Schedule) -> Notices:
        if self.sizing_tape is not None:
            return self.sizing_tape.doubts(orders.even_duration)
        if not self.is_random:
            return ()
        why = "no net buying is at hand" if self.tape is None else "the price does not follow the net buying"
        return (Notice("impact-unmeasured", f"{why} to set the size of the impact, so it may be several times off"),)

    def response(self, orders: Schedule, durations: Array, bought: Array) -> Response:
        """Over these steps of the orders. The tape sets the size by an even order that is as large and as hasty."""
        found = self._by_the_model(durations, bought)
        if not self.is_random:
            return found
        if self.sizing_tape is None:
            return replace(found, relative_variances=found.relative_variances + UNMEASURED**2)
        even = self._by_the_model(*_order_steps(Schedule.of([(0.0, orders.even_duration, orders.largest_position)])))
        slope, sd = self.sizing_tape.response(orders.even_duration)
        moves = even.impacts[:, -1] * np.sign(orders.largest_position)
        scales = np.divide(slope * abs(even.bought.sum()), moves, out=np.ones(len(moves)), where=moves > 0)
        changes = np.zeros_like(found.changes)
        changes[..., 0], changes[..., 1] = scales[:, None] * found.changes[..., 0], found.changes[..., 1]
        return replace(found, changes=changes, relative_variances=np.full(len(moves), (sd / slope) ** 2), scales=scales)

    def lasting(self, path: Response, orders: Schedule) -> Interval:
        """The change of the stationary price. It is DQ/(aΛ) at the rate to which the market settles."""
        moves, variances, quantity = [], [], orders.total[-1]
        for component, state in zip(self.mixture.components, self.mixture.states, strict=True):
            market, (rate, variance) = component.market, component.settled_rate(state)
            bought = felt(component.system, quantity / component.noise.typical_rate, rate)
            moves.append(bought * market.diffusivity / (market.cost * rate))
            variances.append((1 - component.noise.depth_power) ** 2 * variance / rate**2)
        relative = path.relative_variances if self.is_random else np.array(variances)
        value, *ends = map(float, _band(self.mixture, path.scales * np.array(moves), relative))
        if self.sizing_tape is not None:
            # The band reaches down to what is left after the longest time that the tape tells of.
            slope, sd = self.sizing_tape.response(self.sizing_tape.longest)
            ends.append(float(quantity * max(slope - Z90 * sd, 0.0)))
        return Interval(value, min(ends), max(ends))

    def _by_the_model(self, durations: Array, bought: Array) -> Response:
        mixture, runs = self.mixture, [self.mixture.paths(durations, bought), self.mixture.paths(durations)]
        runs.append(runs[1] if self.sizing_tape is None else self.fitted.paths(durations))
        shortest, outcome = min(runs, key=lambda run: run[0].shape[1])
        size = shortest.shape[1]
        moved, unmoved, still = (paths[:, :size] for paths, _ in runs)
        follows = np.array([1 - component.noise.depth_power for component in mixture.components])
        of_depth = follows**2 * still[:, 0, 3] / np.maximum(still[:, 0, 1], FLATTEST) ** 2
        elapsed = np.r_[0, np.cumsum(durations)][:size]
        return Response(mixture, elapsed, bought[: size - 1], still, moved - unmoved, of_depth, outcome)

    def look_ahead(self, orders: Schedule, durations: Array, bought: Array) -> tuple[Array, Array, int]:
        """As `Mixture.look_ahead`. Under random order flow, the price's band holds the uncertainty of the impact."""
        found = self.response(orders, durations, bought)
        paths = found.still + found.changes
        if self.is_random:
            paths[..., 2] += found.relative_variances[:, None] * found.changes[..., 0] ** 2
        sd = spread(self.mixture.weights, paths[..., :2], np.sqrt(paths[..., 2:].clip(0)))
        return np.c_[paths[0, :, 0], paths[0, :, 1].clip(0)], sd, found.outcome

    def impact(self, estimate: Estimate, orders: Schedule, horizon: float) -> Impact:
        end = float(orders.breaks[-1])
        path = self.response(orders, *forecast_steps(horizon, PATH_STEPS, orders)[:2])
        if len(path.elapsed) < 2:
            raise ComputationError("the order drives the price out of the model's range at once; give a smaller one")
        executed = {}
        for factor in track(OTHER_DURATIONS.tolist(), "executing"):
            executed[factor] = self.response(orders.stretched(factor), *_order_steps(orders.stretched(factor)))
        costs = {factor: it.execution_cost for factor, it in executed.items() if not it.outcome}
        cost = costs.get(1.0, Interval(np.nan, np.nan, np.nan))  # an order that cannot be filled has none
        value, for_good = abs(orders.traded * estimate.price) or np.nan, self.lasting(path, orders)
        intervals = {
            "peak": _peak(np.c_[executed[1.0].band, path.band[:, path.elapsed > end]], for_good),
            "lasting": for_good,
            "execution_cost": cost,
            "execution_basis_points": Interval(*(BASIS_POINTS * part / value for part in cost)),
        }
        table = np.array([[factor * end, *found] for factor, found in costs.items()]).reshape(-1, 4)
        impacts, low, high = path.band
        stopped = stop_warnings("path", stop_reason(path.outcome), path.elapsed[-1] / horizon)
        return Impact(
            estimate.time + path.elapsed,
            self.mixture.market.from_unit(path.still[0, :, 0]) + impacts,
            impacts,
            low,
            high,
            intervals,
            dict(zip(("duration", "cost", "cost_low", "cost_high"), table.T, strict=True)),
            estimate,
            complete=not path.outcome,
            warnings=(*self.doubts(orders), *stopped),
        )


def forecast_steps(horizon: float, steps: int, orders: Schedule) -> tuple[Array, Array, Array]:
    """The durations of a forecast's steps, what is bought in each, and which of their ends are the even times."""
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


def _peak(moves: Array, for_good: Interval) -> Interval:
    """Where the market grows thinner, the impact goes on growing after the order has ended."""
    peak = Interval(*moves[:, abs(moves[0]).argmax()].tolist())
    if peak.value * for_good.value > 0:
        return Interval(*map(max if peak.value > 0 else min, peak, for_good))
    return max(peak, for_good, key=lambda move: abs(move.value))


def _band(mixture: Mixture, values: Array, relative_variances: Array) -> tuple[Array, Array, Array]:
    """The first component's values, with 90% bounds that do not cross zero. The first axis is the component."""
    half = Z90 * spread(mixture.weights, values, (values.T * np.sqrt(relative_variances)).T)
    low, high = values[0] - half, values[0] + half
    low, high = np.where(values[0] > 0, np.maximum(low, 0), low), np.where(values[0] < 0, np.minimum(high, 0), high)
    return values[0], low, high
