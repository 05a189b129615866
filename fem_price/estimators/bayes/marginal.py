"""The marginal likelihood of a series: one pass of the Kalman filter for each value of the hyperparameters.

It is the product of the innovations' densities, which innovations.py sums up. With z an innovation over its standard
deviation sd, φ the normal density, and a share g of gross errors, it is for prices that are not rounded

    −log L = Σ log sd − log((1 − g) φ(z) + g/(π (1 + z²))).
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from ...hyperparameters import CROWDS, MEMORIES, PROCESS_NOISES, Hyperparameters
from ...market import Market
from ...noise import Noise
from ...series import Series
from ...support.arrays import Array
from . import hyperpriors
from .component import Component, samples_of
from .filtering import BOUGHT, PRICE, RATE, TIME
from .hyperpriors import BURST_POWER, CROWD, CURVATURE, DEPTH_POWER, RATE_POWER, Scales
from .innovations import Innovations
from .modes import Modes
from .scoring import Prior, Priors, fisher_scoring
from .settings import BayesSettings

FIT_SAMPLES = 600  # a longer series is thinned to about this many for the fit; the filter then sees them all
MOST_ITERATIONS = 40
KEPT_PASSES = 32  # enough to outlast two iterations of a search
FLOW_WIDTH = 0.025  # of the domain: flow then hardly reaches the last of 24 modes, and more of them change little
WIDE_START = 5.0  # a search comes down from so large a crowd. From below it can take the crowd's effect for outliers
BLUR = 0.01  # the least noise of a blurred start, as a share of what is measured
# Ways to share the price's roughness: as its error, as a shift, and the flow's size beside that shift's.
SHARES = ((0.3, 1.5, 0.03), (0.7, 0.7, 1.0), (1, 0.15, 1.0), (1, 0.02, 1.0))
_LOGARITHMS = ("price", "rate", "prior", *CROWDS, *PROCESS_NOISES, "price_growth", "rate_growth")
_POWERS = ("rate_power", "depth_power", "burst_power")


@dataclass(frozen=True, eq=False)
class Optimum:
    point: Hyperparameters
    neg_log_posterior: float
    names: list[str]  # of the hyperparameters that were free
    covariance: Array  # of those, by Laplace's approximation

    def sd(self, name: str) -> float:
        place = self.names.index(name)
        return math.sqrt(self.covariance[place, place])


@dataclass(frozen=True, eq=False)
class MarginalLikelihood:
    """Of one series, as a function of the hyperparameters. Those of the market count from `market`."""

    market: Market
    series: Series
    priors: Priors  # of all that is fitted unless a search says otherwise: the noise, and the cost if it is free
    scales: Scales
    modes: Modes
    given: dict[str, float]  # fields of `Noise` that are not fitted
    samples: Array
    unscored: int = 0  # the number of samples at the start that are conditioned on, and not scored
    # A search begins at a point that was just compared with others, so the last few passes are kept.
    _passes: dict[Hyperparameters, Innovations] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, market: Market, series: Series, *, diffusivity_known: bool = False, cost_free: bool = False) -> Self:
        """Without `diffusivity_known`, the discretisation does not rely on the market's diffusivity."""
        modes = BayesSettings().discretise(market, series if diffusivity_known else None)
        return cls.with_modes(modes, market, series, {}, cost_free)

    @classmethod
    def with_modes(
        cls, modes: Modes, market: Market, series: Series, given: dict[str, float], cost_free: bool = False
    ) -> Self:
        """`given` are the fields of `Noise` that are not fitted."""
        series = series[int(np.isnan(series.price).argmin()) :]
        series.check_informative()
        scales = Scales.of(market, series, has_ticks="price" not in given)
        priors = hyperpriors.hyperpriors(market, series, scales, given, cost_free)
        return cls(
            market, series, priors, scales, modes, given, _thinned(samples_of(series, market, scales.typical_rate))
        )

    def for_comparing(self) -> Self:
        """The one by which markets are compared."""
        priors = hyperpriors.for_comparing(self.priors, self.market, self.scales)
        roughness = max(self.scales.price_roughness, math.exp(priors["price"].low))
        return replace(self, priors=priors, scales=replace(self.scales, price_roughness=roughness))

    def after_settling(self, diffusivity: float) -> Self:
        """That of the later samples alone, which is fair to all diffusivities down to this one.

        Modes that are not carried fade sooner with a larger diffusivity, and the whole would reward it for that.
        """
        noise = math.exp(self.start_without_process_noise(0.0).present["rate"]) / self.scales.typical_rate
        fading = self.modes.fastest * diffusivity / self.market.width**2
        still_showing = (self.samples[:, TIME] - self.samples[0, TIME]) * fading < -math.log(noise)
        return replace(self, unscored=min(int(still_showing.sum()), len(self.samples) // 3))

    @property
    def prices_wander(self) -> bool:
        """Whether traded prices move like a random walk, which plainly needs process noise."""
        return self.scales.prices_wander

    @property
    def step(self) -> float:
        """The usual time between samples."""
        return self.scales.step

    # The likelihood, and its maximum.

    def neg_log_likelihood(self, point: Hyperparameters) -> float:
        return self.innovations(point).neg_log_likelihood

    def innovations(self, point: Hyperparameters) -> Innovations:
        if point not in self._passes:
            self._passes[point] = self._filtered(point)
            if len(self._passes) > KEPT_PASSES:
                del self._passes[next(iter(self._passes))]
        return self._passes[point]

    def _filtered(self, point: Hyperparameters) -> Innovations:
        """Scaled for `market`, whatever the point's own, so that all can be compared."""
        component = self.component(point)
        samples, units = component.rescaled(self.market, self.samples), np.ones((len(self.samples), 2))
        units[:, 0] = component.market.width / self.market.width
        if point.inflow is not None:
            # The model is linear: traders who multiply raise the rate, and leave the price alone.
            units[:, 1] = np.exp(point.inflow * (samples[:, TIME] - samples[-1, TIME]) / self.series.duration)
            samples[:, [RATE, BOUGHT]] /= units[:, 1:]
        z, sd = component.take(component.start(samples), samples).transpose(2, 0, 1)
        return Innovations(z[self.unscored :], (sd * units)[self.unscored :], self.scales.tick / self.market.width)

    def priors_of(self, point: Hyperparameters) -> dict[str, Prior]:
        """Those of the point's hypothesis."""
        return {name: prior for name, prior in self.priors.items() if getattr(point, name) is not None}

    def clipped(self, point: Hyperparameters) -> Hyperparameters:
        """Within the bounds, and without what is not fitted."""
        inside = {name: prior.clip(getattr(point, name)) for name, prior in self.priors_of(point).items()}
        return Hyperparameters(point.diffusivity, **inside)

    def neg_log_posterior(self, point: Hyperparameters, also: Priors | None = None) -> float:
        priors = self.priors_of(point) | dict(also or {})
        penalty = sum(prior.neg_log_density(getattr(point, name)) for name, prior in priors.items())
        return self.neg_log_likelihood(point) + penalty

    def likeliest(self, points: Sequence[Hyperparameters]) -> Hyperparameters:
        return min(points, key=self.neg_log_posterior)

    def maximise(
        self,
        start: Hyperparameters,
        goal: float = math.inf,
        also: Priors | None = None,
        held: Collection[str] = (),
        iterations: int = MOST_ITERATIONS,
    ) -> Optimum:
        """The posterior's maximum under the start's hypothesis, with `also` free too, and `held` not fitted.

        The search may end early if it has no hope of a negative log posterior below `goal`.
        """
        own, first = self.priors_of(start), start.present
        of_held = sum(prior.neg_log_density(first[name]) for name, prior in own.items() if name in held)
        free = {name: prior for name, prior in own.items() if name not in held} | dict(also or {})
        found = fisher_scoring(
            lambda values: self.innovations(start.changed(free, values)),
            np.array([first[name] for name in free]),
            list(free.values()),
            goal - of_held,
            iterations,
        )
        return Optimum(
            start.changed(free, found.values), found.neg_log_posterior + of_held, list(free), found.covariance
        )

    # From hyperparameters to a filter.

    def component(self, point: Hyperparameters) -> Component:
        market = self.market_of(point)
        return Component(market, self._noise_of(point, market), self.modes)

    def market_of(self, point: Hyperparameters) -> Market:
        market = self.market
        if point.diffusivity != math.log(market.diffusivity):  # so that a given one stays as it is, to the last digit
            market = replace(market, diffusivity=math.exp(point.diffusivity))
        if point.cost is not None:
            market = replace(market, cost=math.exp(point.cost))
        if point.bottom is not None and point.top is not None:
            outward = self.rooms(market) * [1 - math.exp(point.bottom), math.exp(point.top) - 1]
            market = replace(market, domain=tuple(market.domain + outward))
        return market

    def rooms(self, market: Market) -> Array:
        """How far the prices could fall, and rise, beyond those seen."""
        return abs(np.array([np.nanmin(self.series.price), np.nanmax(self.series.price)]) - market.price_range)

    def domain_of(self, point: Hyperparameters) -> Array:
        """The domain of the market that behaves as the point does. It differs slightly from that of `market_of`.

        The slow modes see the width less the cost, and the point's domain borrowed modes that were made for another.
        """
        market = self.market_of(point)
        inward = np.minimum((self.modes.cost * market.width - market.cost) / 2, self.rooms(market) / 2)
        return market.domain + inward * [1, -1]

    def _noise_of(self, point: Hyperparameters, market: Market) -> Noise:
        present = point.present
        noise = {name: math.exp(present[name]) for name in _LOGARITHMS if name in present}
        noise |= {name: present[name] for name in _POWERS if name in present}
        for name in MEMORIES:
            if present.get(name, 0.0) > 0:
                noise[name] = -self.step / math.log(-math.expm1(-present[name]))
        if point.inflow is not None:
            # The rates are taken as if all traders had been there, and so their errors are too.
            noise["rate_growth"] = noise.get("rate_growth", 1.0) / math.exp(point.inflow)
        if "price_growth" in noise or "rate_growth" in noise:
            noise["growth_time"] = self.series.duration
        fixed = {"typical_rate": self.scales.typical_rate, "tick": self.scales.tick}
        return Noise(**noise, **fixed, **self.given, flow_width=FLOW_WIDTH * market.width)

    # Where a search starts.

    def start_without_process_noise(self, log_diffusivity: float) -> Hyperparameters:
        """All roughness of the series is put down to errors of measurement."""
        scales = self.scales
        start = Hyperparameters(
            log_diffusivity,
            cost=math.log(self.market.cost),
            # Errors that grow start as loud as they end, since a search comes down more surely than it goes up.
            price=math.log(scales.price_roughness) + scales.price_growth / 2,
            rate=math.log(scales.rate_roughness) + scales.rate_growth / 2,
            price_growth=0.0,
            rate_growth=0.0,
            price_memory=0.0,
            rate_memory=0.0,
            rate_power=RATE_POWER.centre,
            prior=CURVATURE.centre,
            buyers_crowd=math.log(WIDE_START),
            vendors_crowd=math.log(WIDE_START),
        )
        return self.clipped(start)

    def blurred_start(self, log_diffusivity: float) -> Hyperparameters:
        """Likewise, but with errors so large that a rough guess at the market fits."""
        start, prices = self.start_without_process_noise(log_diffusivity), self.series.price
        return start._replace(
            price=max(start.present["price"], math.log(BLUR * (np.nanmax(prices) - np.nanmin(prices) + 1e-300))),
            rate=max(start.present["rate"], math.log(BLUR * self.scales.typical_rate)),
            buyers_crowd=CROWD.centre,
            vendors_crowd=CROWD.centre,
        )

    def starts_with_process_noise(self, without: Hyperparameters) -> list[Hyperparameters]:
        """The process noise stands for whatever lasts in the errors. Only a bin's volume still comes in bursts."""
        shared = without._replace(depth_power=DEPTH_POWER.centre, burst_power=BURST_POWER.centre)
        if not self.series.bin:
            shared = shared._replace(price_memory=None, rate_memory=None)
        reach = max(self.market.width / self.modes.count, math.sqrt(math.exp(without.diffusivity) * self.step))
        roughness, starts = self.scales.price_roughness, []
        for as_error, as_shift, as_flow in SHARES:
            shift = as_shift * roughness / math.sqrt(self.step)
            price, flow = as_error * roughness, as_flow * shift * math.sqrt(reach)
            starts.append(
                self.clipped(shared._replace(price=math.log(price), shift=math.log(shift), flow=math.log(flow)))
            )
        return starts


def _thinned(samples: Array) -> Array:
    """An even selection, which sees slow changes, and the end, which sees fast ones.

    With outside orders no row can be left out, and the fit takes the last ones.
    """
    size = len(samples)
    if samples[:, BOUGHT].any():
        recent = samples[-FIT_SAMPLES:]
        return recent[np.isnan(recent[:, PRICE]).argmin() :]
    if size <= FIT_SAMPLES:
        return samples
    even = np.linspace(0, size - 1, FIT_SAMPLES * 2 // 3).astype(int)
    return samples[np.union1d(even, np.arange(size - FIT_SAMPLES // 3, size))]
