"""The mixture's answer in the data's units. Its first component gives each value, and all of them give its band."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...density import Density
from ...errors import ComputationError
from ...market import HALF_WIDTH
from ...models.lasry_lions.price import stop_warnings
from ...models.schedule import Schedule
from ...notices import Notice, Notices
from ...results import Z90, Forecast, Interval
from ...support.arrays import Array
from ...support.checks import whole_number
from ...support.mixtures import band, spread
from . import field
from .execution import Execution, forecast_steps
from .mixture import NO_STEPS, Mixture
from .modes import ERRORS
from .normals import HAIR, ComponentPosterior

MOST_STEPS, MOST_SAMPLES = 20_000, 10_000
# A band is found at these points and interpolated: eight to the shortest wave of 48 modes, and more near the price.
BAND_POINTS, LAYER_POINTS = np.linspace(-HALF_WIDTH, HALF_WIDTH, 201), np.linspace(-1, 1, 33)


class GaussianPosterior:
    """The posterior at one time. Quantities that are not linear in F are linearised about each component's mean."""

    def __init__(self, mixture: Mixture) -> None:
        now, sd, _ = mixture.look_ahead(NO_STEPS)
        (self._price, rate), self._price_sd = now[0].tolist(), float(sd[0, 0])
        self.rate = rate * mixture.noise.typical_rate
        self.mixture, self._market, self.noise = mixture, mixture.market, mixture.noise
        self._parts = [
            ComponentPosterior(component, state, component.from_unit_of(self._market, self._price))
            for component, state in zip(mixture.components, mixture.states, strict=True)
        ]

    @cached_property
    def _band_points(self) -> Array:
        """On the answer's unit domain. They resolve the layer at the price, and each component's kinks and ends."""
        markets = [component.market for component in self.mixture.components]
        costs = np.unique([market.cost for market in markets]) / self._market.width
        ends = self._market.to_unit(np.unique([market.domain for market in markets]))
        edges = np.r_[self._price - costs, self._price + costs, ends]
        layer = self._price + costs.max() * LAYER_POINTS
        return np.unique(np.r_[BAND_POINTS, layer, edges - HAIR, edges, edges + HAIR].clip(-HALF_WIDTH, HALF_WIDTH))

    @cached_property
    def _normals(self) -> tuple[Array, Array]:
        """The means and the sds of the density, indexed [component, band point]."""
        rows: dict[object, Array] = {}  # by domain and cost, since most components differ only in their noise
        normals = []
        for part in self._parts:
            x, market = part.component.from_unit_of(self._market, self._band_points), part.component.market
            if (market.domain, market.cost) not in rows:
                rows[market.domain, market.cost] = part.density_rows(x)
            normals.append(part.density_at(x, rows[market.domain, market.cost]))
        means, sds = np.swapaxes(normals, 0, 1)
        return means, sds

    def _interpolated(self, prices: Array, at_band_points: Array) -> Array:
        return np.interp(prices, self._market.from_unit(self._band_points), at_band_points)

    @cached_property
    def density(self) -> Density:
        """The first component's. Its band is the quantiles of the components' densities, each in its own market."""
        answer = self._parts[0].density(self._parts[0].mean)
        weights, (means, sds) = self.mixture.weights, self._normals
        below, above = band(weights, means - means[0], sds)
        low = answer.values + self._interpolated(answer.x, below)
        high = answer.values + self._interpolated(answer.x, above)

        # Where the price surely is not, there is no doubt whether the traders are buyers or vendors.
        low = np.where(answer.x < self.price.low - self._market.cost, np.maximum(low, 0), low)
        high = np.where(answer.x > self.price.high + self._market.cost, np.minimum(high, 0), high)
        sd = self._interpolated(answer.x, spread(weights, means, sds))
        return replace(answer, sd=sd, low=np.minimum(low, answer.values), high=np.maximum(high, answer.values))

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
        means, sds = self._normals
        sd = np.minimum(spread(alike / alike.sum(), means, sds), spread(weights, means, sds))
        return self._interpolated(self.density.x, sd)

    @cached_property
    def intervals(self) -> dict[str, Interval]:
        """90% intervals for `buyers`, `vendors` and, if both are positive, `stationary_price`."""
        means, sds = np.swapaxes([part.masses() for part in self._parts], 0, 1)
        lows, highs = band(self.mixture.weights, means, sds)
        possible = {"buyers": (0, np.inf), "vendors": (0, np.inf), "stationary_price": self._market.domain}
        found = {}
        for name, value, low, high in zip(possible, means[0].tolist(), lows, highs, strict=True):
            low, high = np.clip([low, high], *possible[name]).tolist()
            found[name] = Interval(value, min(low, value), max(high, value))
        if found["buyers"].value <= 0 or found["vendors"].value <= 0:
            del found["stationary_price"]
        return found

    def integral(self, x: Array, weights: Array) -> Interval:
        """The sum of weights · f(x). It is linear in the state, so each component gives it a normal distribution."""
        means, sds = np.transpose([part.integral(part.component.market.to_unit(x), weights) for part in self._parts])
        low, high = band(self.mixture.weights, means, sds)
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
            part = self._parts[rng.choice(len(self._parts), p=self.mixture.weights)]
            coefficients = part.mean + rng.standard_normal(len(part.root)) @ part.root
            state = part.state._replace(mean=np.r_[coefficients, np.zeros(ERRORS)])
            path, _ = part.component.look_ahead(state, NO_STEPS, NO_STEPS)
            if len(path):
                drawn.append(replace(part, price=path[0, 0]).density(coefficients))
                if len(drawn) == size:
                    return drawn
        raise ComputationError("the posterior is too wide to sample: almost no draw has a price; give more data")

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
