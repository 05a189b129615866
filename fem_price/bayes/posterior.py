"""From the filter's Gaussian over F to densities, intervals and forecasts in the data's units."""

from copy import deepcopy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..density import Density, market_density
from ..errors import ComputationError
from ..forward.price import PriceTracker, stop_warnings
from ..forward.transform import inverse_transform, table_points
from ..market import HALF_WIDTH
from ..results import Z90, Forecast, Interval
from ..support.arrays import Array
from ..support.checks import whole_number
from .kalman import FLATTEST, Kalman, State
from .verdict import Record

MOST_STEPS, MOST_SAMPLES = 20_000, 10_000


class Gaussian:
    """The posterior at one time. Quantities that are not linear in F are linearised about its mean."""

    def __init__(self, kalman: Kalman, state: State, record: Record) -> None:
        self._kalman, self._state = kalman, deepcopy(state)
        self._market, self._modes, self.noise = kalman.market, kalman.modes, kalman.noise
        self.time, self.record = state.time, deepcopy(record)
        self._size = self.noise.typical_rate / self._market.rate_scale  # takes the filter's F to a density
        self.explains, self.verdict = record.verdict(self._market, self.noise)
        self.innovations: dict[str, Any] = record.statistics()

    def _zero(self, coefficients: Array) -> float | None:
        tracker = PriceTracker(self._modes.space, self._state.price, self._modes.cost)
        return float(tracker.path()[0][0]) if tracker.follow(self._modes.basis @ coefficients) else None

    @cached_property
    def _price(self) -> float:
        price = self._zero(self._state.mean)
        if price is None:
            raise ComputationError(
                "the estimate has no price inside the model's range; widen the domain, or check the diffusivity"
            )
        return price

    @cached_property
    def density(self) -> Density:
        x = table_points(self._price, self._modes.cost)
        rows = self._size * inverse_transform(self._modes.values, x, self._price, self._modes.cost)
        sd = np.linalg.norm(rows @ self._state.root.T, axis=1)
        mean, layer = rows @ self._state.mean, abs(x - self._price) < 1.001 * self._modes.cost
        # Within a cost of the price, f is as doubtful as the price is, but it cannot pass the values at the kinks.
        kinks = np.flatnonzero(layer)[[0, -1]]
        beside = np.clip(kinks + np.array([-1, 1]), 0, len(x) - 1)
        sd[layer] = np.minimum(sd[layer], np.hypot(mean[beside], sd[beside]).max())
        return market_density(self._market, x, mean, self._price, sd)

    @cached_property
    def intervals(self) -> dict[str, Interval]:
        """90% intervals for `buyers`, `vendors` and, if both are positive, `stationary_price`."""
        market, state = self._market, self._state
        rows = self._size * market.width * (self._modes.problem.masses @ self._modes.basis)
        buyers, vendors = (rows @ state.mean).tolist()
        linear = {"buyers": (buyers, rows[0]), "vendors": (vendors, rows[1])}
        if min(buyers, vendors) > 0:
            row = (market.width - market.cost) * (vendors * rows[0] - buyers * rows[1]) / (buyers + vendors) ** 2
            linear["stationary_price"] = market.stationary_price(buyers, vendors), row
        halves = {name: Z90 * float(np.linalg.norm(state.root @ row)) for name, (_, row) in linear.items()}
        return {name: Interval(mean, mean - halves[name], mean + halves[name]) for name, (mean, _) in linear.items()}

    def sample(self, size: int, seed: int) -> list[Density]:
        """Densities drawn from the posterior, each with its own price. Draws that have no price are drawn again."""
        whole_number("size", size, 1, MOST_SAMPLES)
        rng = np.random.default_rng(whole_number("seed", seed, 0, 2**63))
        drawn: list[Density] = []
        for _ in range(100 * size):
            coefficients = self._state.mean + rng.standard_normal(self._modes.count) @ self._state.root
            if (price := self._zero(coefficients)) is not None:
                drawn.append(self._density_of(self._size * self._modes.basis @ coefficients, price))
                if len(drawn) == size:
                    return drawn
        raise ComputationError("the posterior is too wide to sample: almost no draw has a price; give more data")

    def _density_of(self, unknowns: Array, price: float) -> Density:
        x = table_points(price, self._modes.cost)
        values = inverse_transform(lambda at: self._modes.space.evaluation(at) @ unknowns, x, price, self._modes.cost)
        return market_density(self._market, x, values, price)

    def forecast(self, horizon: float, steps: int) -> Forecast:
        """The bands hold the order flow to come, but not the error of measuring the price then.

        The fit discounts leaps, and real ones come in clusters. So where recent innovations have been larger than
        expected, the order flow is taken to stay that much larger.
        """
        market, modes = self._market, self._modes
        market.unit_duration("horizon", horizon)
        whole_number("steps", steps, 1, MOST_STEPS)
        state = replace(self._state, price=self._price)
        states: list[State] = []
        tracker = PriceTracker(modes.space, self._price, modes.cost)
        while len(states) <= steps and tracker.follow(modes.basis @ state.mean):
            states.append(state)
            state = replace(state)
            self._kalman.predict(state, horizon / steps, stir=max(state.agitation, 1.0))
        price, slope = tracker.path()
        means, roots = np.array([s.mean for s in states]), np.array([s.root for s in states])
        price_rows = modes.values(price) / np.maximum(slope, FLATTEST)[:, None]
        curvature = (modes.values(price, 2) * means).sum(axis=1, keepdims=True)
        price_half, rate_half = (
            Z90 * np.linalg.norm(np.einsum("tij,tj->ti", roots, rows), axis=1)
            for rows in (price_rows, modes.values(price, 1) + curvature * price_rows)
        )
        fraction, rate = np.arange(len(price)) / steps, self.noise.typical_rate
        return Forecast(
            self._state.time + horizon * fraction,
            market.from_unit(price),
            rate * slope,
            market.from_unit(np.maximum(price - price_half, -HALF_WIDTH)),
            market.from_unit(np.minimum(price + price_half, HALF_WIDTH)),
            rate * np.maximum(slope - rate_half, 0),
            rate * (slope + rate_half),
            complete=not tracker.stopped,
            parameters={"horizon": horizon, "steps": steps},
            warnings=stop_warnings(market, "forecast", tracker.stopped, fraction[-1]),
        )
