"""From the members' Gaussians over F to densities, intervals and forecasts in the data's units."""

import math
from functools import cached_property

import numpy as np

from ...density import Density, market_density
from ...errors import ComputationError
from ...market import HALF_WIDTH
from ...models.lasry_lions.price import EDGE, LOST, stop_warnings
from ...models.lasry_lions.schedule import Schedule
from ...models.lasry_lions.transform import inverse_transform, table_points
from ...notices import Notice
from ...results import Z90, Forecast, Interval
from ...support.arrays import Array
from ...support.checks import whole_number
from . import field
from .belief import whole_root
from .mixture import NO_STEPS, Mixture
from .modes import ERRORS

MOST_STEPS, MOST_SAMPLES = 20_000, 10_000
STEPS_WITH_ORDERS = 200  # at the least, since within a step F is taken to be a parabola


class GaussianPosterior:
    """The posterior at one time. Quantities that are not linear in F are linearised about each member's mean."""

    def __init__(self, mixture: Mixture) -> None:
        self._price, rate = mixture.paths()[0][0, 0, :2].tolist()
        self.rate = rate * mixture.noise.typical_rate
        self.mixture, self._market, self._modes, self.noise = mixture, mixture.market, mixture.modes, mixture.noise

    @cached_property
    def _gaussians(self) -> list[tuple[Array, Array]]:
        """Each member's mean and covariance root, of F in the units of a density."""
        return [
            (member.size * belief.mean[:-ERRORS], member.size * whole_root(belief)[:, :-ERRORS])
            for member, belief in zip(self.mixture.members, self.mixture.beliefs, strict=True)
        ]

    def _spread(self, rows: Array, weights: Array) -> Array:
        """The root mean square distance of row · F from the answer."""
        answer = self._gaussians[0][0]
        stacked = [
            math.sqrt(w) * np.vstack([m - answer, r]) for w, (m, r) in zip(weights, self._gaussians, strict=True)
        ]
        return np.linalg.norm(rows @ np.linalg.qr(np.vstack(stacked), mode="r").T, axis=1)

    def _of_orders(self, number: int, x: Array, price: float) -> Array:
        """What a member's density has from outside orders, beyond their value at the price, which its state holds."""
        member = self.mixture.members[number]
        ring = member.ring(self.mixture.beliefs[number], price)
        return member.size * inverse_transform(lambda at: ring(at) - ring.at_price, x, price, self._modes.cost)

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        """Points, and the rows that take F's coefficients to the density there."""
        x = table_points(self._price, self._modes.cost)
        return x, inverse_transform(self._modes.values, x, self._price, self._modes.cost)

    @cached_property
    def density(self) -> Density:
        x, rows = self._table
        mean = rows @ self._gaussians[0][0] + self._of_orders(0, x, self._price)
        sd = self._spread(rows, np.array(self.mixture.weights))
        # Within a cost of the price, f is as doubtful as the price is. But wherever the price lies, f runs between
        # its values at the two kinks, and so its band stays within theirs.
        layer = np.flatnonzero(abs(x - self._price) < 1.001 * self._modes.cost)
        beside = np.clip(layer[[0, -1]] + np.array([-1, 1]), 0, len(x) - 1)
        room = (abs(mean[beside]) + Z90 * sd[beside]).max() - abs(mean[layer])
        sd[layer] = np.minimum(sd[layer], np.maximum(room / Z90, sd[beside].min()))
        return market_density(self._market, x, mean, self._price, sd)

    @cached_property
    def sd_given_market(self) -> Array:
        """At the density's points, from the members that have the answer's diffusivity."""
        weights = np.array(self.mixture.weights) * [member.market == self._market for member in self.mixture.members]
        x, rows = self._table
        sd = np.interp(self.density.x, self._market.from_unit(x), self._spread(rows, weights / weights.sum()))
        return np.minimum(sd, self.density.sd if self.density.sd is not None else sd)

    @cached_property
    def intervals(self) -> dict[str, Interval]:
        """90% intervals for `buyers`, `vendors` and, if both are positive, `stationary_price`."""
        market = self._market
        rows = market.width * (self._modes.problem.masses @ self._modes.basis)
        normals: dict[str, list[tuple[float, float]]] = {"buyers": [], "vendors": [], "stationary_price": []}
        for (mean, root), member, belief in zip(
            self._gaussians, self.mixture.members, self.mixture.beliefs, strict=True
        ):
            masses = rows @ mean - member.size * member.ring(belief, self._price).at_price * rows[:, 0]
            buyers, vendors = np.maximum(masses, 1e-9 * abs(masses).sum())
            row = (market.width - market.cost) * (vendors * rows[0] - buyers * rows[1]) / (buyers + vendors) ** 2
            values = (*masses, market.stationary_price(buyers, vendors))
            for found, value, sd in zip(
                normals.values(), values, np.linalg.norm([*rows, row] @ root.T, axis=1), strict=True
            ):
                found.append((value, sd))
        if min(normals["buyers"][0][0], normals["vendors"][0][0]) <= 0:
            del normals["stationary_price"]
        possible = {"buyers": (0, np.inf), "vendors": (0, np.inf), "stationary_price": market.domain}
        return {name: _interval(self.mixture.weights, found, *possible[name]) for name, found in normals.items()}

    @property
    def price(self) -> Interval:
        price, half = self.density.price, Z90 * self._market.width * float(self.mixture.look_ahead(NO_STEPS)[1][0, 0])
        return Interval(price, price - half, price + half)

    def sample(self, size: int, seed: int) -> list[Density]:
        """Densities drawn from the posterior, each with its own price. Draws that have no price are drawn again."""
        whole_number("size", size, 1, MOST_SAMPLES)
        rng = np.random.default_rng(whole_number("seed", seed, 0, 2**63))
        drawn: list[Density] = []
        for _ in range(100 * size):
            number = rng.choice(len(self._gaussians), p=self.mixture.weights)
            mean, root = self._gaussians[number]
            coefficients = mean + rng.standard_normal(len(root)) @ root
            belief = self.mixture.beliefs[number]._replace(mean=np.r_[coefficients, np.zeros(ERRORS)])
            if len(path := self.mixture.members[number].look_ahead(belief, NO_STEPS, NO_STEPS)[0]):
                drawn.append(self._density_of(number, self._modes.basis @ coefficients, path[0, 0]))
                if len(drawn) == size:
                    return drawn
        raise ComputationError("the posterior is too wide to sample: almost no draw has a price; give more data")

    def _density_of(self, number: int, unknowns: Array, price: float) -> Density:
        x = table_points(price, self._modes.cost)
        values = inverse_transform(lambda at: self._modes.space.evaluation(at) @ unknowns, x, price, self._modes.cost)
        return market_density(self._market, x, values + self._of_orders(number, x, price), price)

    def forecast(self, horizon: float, steps: int, orders: Schedule | None = None) -> Forecast:
        """The bands hold the order flow to come, as strong as of late, but not the error of measuring the price."""
        market = self._market
        market.unit_duration("horizon", horizon)
        whole_number("steps", steps, 1, MOST_STEPS)
        durations, bought, reported = steps_of(horizon, steps, orders or Schedule.of(None))
        path, sd, outcome = self.mixture.look_ahead(durations, bought)
        reported = reported[reported < len(path)]
        (price, rate), (price_half, rate_half) = path[reported].T, Z90 * sd[reported].T
        fraction, typical = np.arange(len(price)) / steps, self.noise.typical_rate
        warnings = stop_warnings("forecast", stop_reason(outcome), fraction[-1])
        if (abs(price) + price_half > HALF_WIDTH).any():
            warnings += (Notice("domain-narrow", "the price's band is cut off at the end of the domain; widen that"),)
        return Forecast(
            self.mixture.time + horizon * fraction,
            market.from_unit(price),
            typical * rate,
            market.from_unit(np.maximum(price - price_half, -HALF_WIDTH)),
            market.from_unit(np.minimum(price + price_half, HALF_WIDTH)),
            typical * np.maximum(rate - rate_half, 0),
            typical * (rate + rate_half),
            complete=outcome == field.FOUND,
            parameters={"horizon": horizon, "steps": steps},
            warnings=warnings,
        )


def steps_of(horizon: float, steps: int, orders: Schedule) -> tuple[Array, Array, Array]:
    """The durations of a forecast's steps, what is bought in each, and which of their ends are the even times."""
    if not orders:
        return np.full(steps, horizon / steps), np.zeros(steps), np.arange(steps + 1)
    finer = -(-STEPS_WITH_ORDERS // steps)
    even = np.linspace(0, horizon, steps * finer + 1)
    times = orders.cut(even)
    return np.diff(times), orders.bought(times[:-1], times[1:]), np.searchsorted(times, even[::finer])


def stop_reason(outcome: int) -> str | None:
    return {field.AT_EDGE: EDGE, field.LOST: LOST}.get(outcome)


def _interval(weights: tuple[float, ...], normals: list[tuple[float, float]], least: float, most: float) -> Interval:
    """The central 90% of a mixture of normal distributions, cut to what is possible. It holds the first one's mean."""
    ends = []
    for share in (0.05, 0.95):
        low, high = min(mean - 2 * sd for mean, sd in normals), max(mean + 2 * sd for mean, sd in normals)
        for _ in range(40):
            middle = (low + high) / 2
            below = [math.erfc((mean - middle) / (sd * math.sqrt(2) or 1e-300)) / 2 for mean, sd in normals]
            low, high = (middle, high) if np.dot(weights, below) < share else (low, middle)
        ends.append(min(max(middle, least), most))
    value = float(normals[0][0])
    return Interval(value, float(min(ends[0], value)), float(max(ends[1], value)))
