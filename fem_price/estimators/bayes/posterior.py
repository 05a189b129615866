"""From the components' Gaussians over F to densities, intervals and forecasts in the data's units."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...density import Density, market_density
from ...errors import ComputationError
from ...market import HALF_WIDTH
from ...models.lasry_lions.price import stop_warnings
from ...models.lasry_lions.transform import inverse_transform, table_points
from ...models.schedule import Schedule
from ...notices import Notice, Notices
from ...results import Z90, Forecast, Interval
from ...support.arrays import Array
from ...support.checks import whole_number
from ...support.mixtures import band, spread
from . import field
from .execution import Execution, forecast_steps
from .kalman import whole_root
from .mixture import NO_STEPS, Mixture
from .modes import ERRORS

MOST_STEPS, MOST_SAMPLES = 20_000, 10_000
# A band is found at these points and interpolated: eight to the shortest wave of 48 modes, and more near the price.
BAND_POINTS, LAYER_POINTS = np.linspace(-HALF_WIDTH, HALF_WIDTH, 201), np.linspace(-1, 1, 33)
HAIR = 1e-9  # of the domain: it has points this far to both sides of a kink or an end, where it may jump


class GaussianPosterior:
    """The posterior at one time. Quantities that are not linear in F are linearised about each component's mean."""

    def __init__(self, mixture: Mixture) -> None:
        now, sd, _ = mixture.look_ahead(NO_STEPS)
        (self._price, rate), self._price_sd = now[0].tolist(), float(sd[0, 0])
        self.rate = rate * mixture.noise.typical_rate
        self.mixture, self._market, self._modes, self.noise = mixture, mixture.market, mixture.modes, mixture.noise

    @cached_property
    def _gaussians(self) -> list[tuple[Array, Array]]:
        """Each component's mean and covariance root, of F in the units of a density."""
        return [
            (component.size * state.mean[:-ERRORS], component.size * whole_root(state)[:, :-ERRORS])
            for component, state in zip(self.mixture.components, self.mixture.states, strict=True)
        ]

    @cached_property
    def _normals(self) -> tuple[Array, Array, Array]:
        """Points in the answer's unit domain, and rows of each component's mean and sd of the density there."""
        market, components = self._market, self.mixture.components
        costs = np.unique([component.market.cost for component in components]) / market.width
        ends = market.to_unit(np.unique([component.market.domain for component in components]))
        edges = np.r_[self._price - costs, self._price + costs, ends]
        x = np.r_[BAND_POINTS, self._price + costs[-1] * LAYER_POINTS, edges, edges - HAIR, edges + HAIR]
        x = np.unique(x.clip(-HALF_WIDTH, HALF_WIDTH))
        means, sds = np.zeros((2, len(components), len(x)))
        tables: dict[object, Array] = {}
        for number, (component, (mean, root)) in enumerate(zip(components, self._gaussians, strict=True)):
            own, price = component.from_unit_of(market, x), component.from_unit_of(market, self._price)
            inside, cost = abs(own) <= HALF_WIDTH, component.market.unit_cost
            if (key := (component.market.domain, cost)) not in tables:
                tables[key] = inverse_transform(self._modes.values, own[inside], price, cost) * self._modes.cost / cost
            means[number, inside] = tables[key] @ mean + self._of_orders(number, own[inside], price)
            sds[number, inside] = np.linalg.norm(tables[key] @ root.T, axis=1)
            _narrow_layer(means[number], sds[number], abs(own - price) < cost + HAIR / 2)
        return x, means, sds

    def _of_orders(self, number: int, x: Array, price: float) -> Array:
        """What outside orders add to a component's density, beyond their value at the price, which its state holds."""
        component = self.mixture.components[number]
        ring, cost = component.ring(self.mixture.states[number], price), component.market.unit_cost
        if not ring.buying and not ring.transient.any():
            return np.zeros(len(x))
        size = component.size * self._modes.cost / cost
        return size * inverse_transform(lambda at: ring(at) - ring.at_price, x, price, cost)

    @cached_property
    def density(self) -> Density:
        """The first component's. Its band is the quantiles of the components' densities, each in its own market."""
        answer, (x, means, sds) = self._density_of(0, self._gaussians[0][0], self._price), self._normals
        prices, f = self._market.from_unit(x), answer.values
        sd, below, above = (
            np.interp(answer.x, prices, values)
            for values in (spread(self.mixture.weights, means, sds), *band(self.mixture.weights, means - means[0], sds))
        )
        # Where the price surely is not, there is no doubt whether the traders are buyers or vendors.
        _, lowest, highest = self.price
        low = np.where(answer.x < lowest - self._market.cost, np.maximum(f + below, 0), f + below)
        high = np.where(answer.x > highest + self._market.cost, np.minimum(f + above, 0), f + above)
        return replace(answer, sd=sd, low=np.minimum(low, f), high=np.maximum(high, f))

    @property
    def expected_error(self) -> Array:
        """The density's sd. But where a component's domain has ended, the whole density is in doubt."""
        density, domains = self.density, np.array([component.market.domain for component in self.mixture.components])
        beyond = (density.x < domains[:, 0].max()) | (density.x > domains[:, 1].min())
        return np.maximum(density.columns["sd"], np.where(beyond, abs(density.values), 0))

    @cached_property
    def sd_given_market(self) -> Array:
        """At the density's points, from the components that have the answer's market."""
        weights = np.array(self.mixture.weights)
        alike = weights * [component.market == self._market for component in self.mixture.components]
        x, means, sds = self._normals
        sd = np.minimum(spread(alike / alike.sum(), means, sds), spread(weights, means, sds))
        return np.interp(self.density.x, self._market.from_unit(x), sd)

    @cached_property
    def intervals(self) -> dict[str, Interval]:
        """90% intervals for `buyers`, `vendors` and, if both are positive, `stationary_price`."""
        unit_rows, normals = self._modes.problem.masses @ self._modes.basis, []
        for (mean, root), component, state in zip(
            self._gaussians, self.mixture.components, self.mixture.states, strict=True
        ):
            market, rows = component.market, component.market.width * unit_rows
            ring = component.ring(state, component.from_unit_of(self._market, self._price))
            masses = rows @ mean - component.size * ring.at_price * rows[:, 0]
            buyers, vendors = np.maximum(masses, 1e-9 * abs(masses).sum())
            row = (market.width - market.cost) * (vendors * rows[0] - buyers * rows[1]) / (buyers + vendors) ** 2
            sds = np.linalg.norm([*rows, row] @ root.T, axis=1)
            normals.append([(*masses, market.stationary_price(buyers, vendors)), sds])
        means, sds = np.swapaxes(normals, 0, 1)
        possible = np.transpose([(0, np.inf), (0, np.inf), self._market.domain])
        values, (low, high) = means[0], np.clip(band(self.mixture.weights, means, sds), *possible)
        table = np.c_[values, np.minimum(low, values), np.maximum(high, values)].tolist()
        names = ("buyers", "vendors", "stationary_price") if values[:2].min() > 0 else ("buyers", "vendors")
        return {name: Interval(*row) for name, row in zip(names, table, strict=False)}

    def integral(self, x: Array, weights: Array) -> Interval:
        """The sum of weights · f(x). It is linear in the state, so each component gives it a normal distribution."""
        market, means, sds = self._market, [], []
        for number, (component, (mean, root)) in enumerate(zip(self.mixture.components, self._gaussians, strict=True)):
            own, price = component.market.to_unit(x), component.from_unit_of(market, self._price)
            inside, cost = abs(own) <= HALF_WIDTH, component.market.unit_cost
            row = weights[inside] @ inverse_transform(self._modes.values, own[inside], price, cost)
            row *= self._modes.cost / cost
            means.append(row @ mean + weights[inside] @ self._of_orders(number, own[inside], price))
            sds.append(np.linalg.norm(root @ row))
        low, high = band(self.mixture.weights, np.array(means), np.array(sds))
        return Interval(float(means[0]), float(low), float(high))

    @property
    def price(self) -> Interval:
        price = float(self._market.from_unit(self._price))
        half = Z90 * self._market.width * self._price_sd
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
            state = self.mixture.states[number]._replace(mean=np.r_[coefficients, np.zeros(ERRORS)])
            if len(path := self.mixture.components[number].look_ahead(state, NO_STEPS, NO_STEPS)[0]):
                drawn.append(self._density_of(number, coefficients, path[0, 0]))
                if len(drawn) == size:
                    return drawn
        raise ComputationError("the posterior is too wide to sample: almost no draw has a price; give more data")

    def _density_of(self, number: int, coefficients: Array, price: float) -> Density:
        market = self.mixture.components[number].market
        cost, unknowns = market.unit_cost, self._modes.basis @ coefficients * self._modes.cost / market.unit_cost
        x = table_points(price, cost)
        values = inverse_transform(lambda at: self._modes.space.evaluation(at) @ unknowns, x, price, cost)
        return market_density(market, x, values + self._of_orders(number, x, price), price)

    def forecast(self, horizon: float, steps: int, orders: Schedule | None = None) -> Forecast:
        """The bands hold the order flow to come, as strong as of late, but not the error of measuring the price."""
        market = self._market
        market.unit_duration("horizon", horizon)
        whole_number("steps", steps, 1, MOST_STEPS)
        durations, bought, reported = forecast_steps(horizon, steps, orders or Schedule.of(None))
        warnings: Notices = ()
        if orders and bought.any():
            execution = Execution(self.mixture)
            (path, sd, outcome), warnings = execution.look_ahead(durations, bought), execution.doubts
        else:
            path, sd, outcome = self.mixture.look_ahead(durations)
        reported = reported[reported < len(path)]
        (price, rate), (price_half, rate_half) = path[reported].T, Z90 * sd[reported].T
        fraction, typical = np.arange(len(price)) / steps, self.noise.typical_rate
        warnings += stop_warnings("forecast", field.stop_reason(outcome), fraction[-1])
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


def _narrow_layer(mean: Array, sd: Array, in_layer: Array) -> None:
    """Within a cost of the price, f is as doubtful as the price is. But wherever the price lies, f runs between its
    values at the two kinks, and so its band stays within theirs."""
    layer = np.flatnonzero(in_layer)
    beside = np.clip(layer[[0, -1]] + np.array([-1, 1]), 0, len(sd) - 1)
    room = (abs(mean[beside]) + Z90 * sd[beside]).max() - abs(mean[layer])
    sd[layer] = np.minimum(sd[layer], np.maximum(room / Z90, sd[beside].min()))
