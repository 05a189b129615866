"""The marginal likelihood of a series, as the fit of a market and the fit of the noise see it.

This is all that `calibration` knows of an estimator. `bayes/marginal.py` computes it with a Kalman filter.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ..hyperparameters import Hyperparameters
from ..market import Market
from ..series import Series
from ..support.arrays import Array

# The three-point Gauss–Hermite rule gives the variance of anything that is quadratic along one direction. Its two
# sigma points stand this many standard deviations from the centre, each with this weight.
SIGMA_DISTANCE, SIGMA_WEIGHT = 3**0.5, 1 / 6
LONGEST_STEP = 2.0  # of any hyperparameter
MOST_ITERATIONS = 40
# Differences of the log posterior:
SIMPLER = 1.0  # process noise must gain this much to give the answer
NEGLIGIBLE = 4.5  # a hypothesis that is this much less likely than the best has under 1% of the weight
HOPELESS = 0.5  # for each sample: a start without process noise that is this much less likely is not improved


class Prior(NamedTuple):
    """Of one hyperparameter: normal, within bounds."""

    low: float
    high: float
    centre: float = 0.0
    sd: float = 1e3
    leeway: float = 1.0  # it is this many times wider below its centre
    sharp: bool = False  # whether exact data may tell the hyperparameter to many digits

    def sd_at(self, value: float) -> float:
        return self.sd * (self.leeway if value < self.centre else 1.0)

    def neg_log_density(self, value: float) -> float:
        return ((value - self.centre) / self.sd_at(value)) ** 2 / 2

    def clip(self, value: float) -> float:
        return float(min(max(value, self.low), self.high))


Priors = Mapping[str, Prior]  # by the names of the hyperparameters


@dataclass(frozen=True, eq=False)
class Optimum:
    point: Hyperparameters
    neg_log_posterior: float
    names: list[str]  # of the hyperparameters that were free
    covariance: Array  # of those, by Laplace's approximation

    def sd(self, name: str) -> float:
        place = self.names.index(name)
        return math.sqrt(self.covariance[place, place])


def best_of(optima: Sequence[Optimum]) -> Optimum:
    return min(optima, key=lambda optimum: optimum.neg_log_posterior)


class Likelihood(ABC):
    """Of one series, as a function of the hyperparameters. Those of the market count from `market`."""

    market: Market
    series: Series
    priors: Priors  # of all that is fitted unless a search says otherwise: the noise, and the cost if it is free

    @classmethod
    @abstractmethod
    def of(cls, market: Market, series: Series, *, diffusivity_known: bool = False, cost_free: bool = False) -> Self:
        """Without `diffusivity_known`, the discretisation does not rely on the market's diffusivity."""

    @abstractmethod
    def for_comparing(self) -> Self:
        """The one by which markets are compared."""

    @abstractmethod
    def after_settling(self, diffusivity: float) -> Self:
        """That of the later samples alone, which is fair to all diffusivities down to this one."""

    @abstractmethod
    def neg_log_likelihood(self, point: Hyperparameters) -> float: ...

    @abstractmethod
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

    @property
    @abstractmethod
    def prices_wander(self) -> bool:
        """Whether traded prices move like a random walk, which plainly needs process noise."""

    @property
    @abstractmethod
    def step(self) -> float:
        """The usual time between samples."""

    @abstractmethod
    def start_without_process_noise(self, log_diffusivity: float) -> Hyperparameters:
        """All roughness of the series is put down to errors of measurement."""

    @abstractmethod
    def blurred_start(self, log_diffusivity: float) -> Hyperparameters:
        """Likewise, but with errors so large that a rough guess at the market fits."""

    @abstractmethod
    def starts_with_process_noise(self, without: Hyperparameters) -> list[Hyperparameters]: ...

    @abstractmethod
    def market_of(self, point: Hyperparameters) -> Market: ...

    @abstractmethod
    def domain_of(self, point: Hyperparameters) -> Array:
        """The domain of the market that behaves as the point does. It differs slightly from that of `market_of`."""

    def rooms(self, market: Market) -> Array:
        """How far the prices could fall, and rise, beyond those seen."""
        return abs(np.array([np.nanmin(self.series.price), np.nanmax(self.series.price)]) - market.price_range)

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

    def hypotheses(self, log_diffusivity: float, starts: Sequence[Hyperparameters] = ()) -> list[Optimum]:
        """The optimum without process noise and the one with it, first the one that gives the answer."""
        starts = [self.clipped(start._replace(diffusivity=log_diffusivity)) for start in starts]
        plain_starts = [start for start in starts if not start.has_process_noise]
        plain = self.likeliest([self.start_without_process_noise(log_diffusivity), *plain_starts])
        if "flow" not in self.priors and "shift" not in self.priors:
            return [self.maximise(plain)]
        noisy_starts = [start for start in starts if start.has_process_noise]
        if not (noisy_starts and self.prices_wander):  # else one of them was fitted from these very starts
            noisy_starts += self.starts_with_process_noise(plain)
        noisy = self.likeliest(noisy_starts)
        within_reach = self.neg_log_posterior(noisy)
        is_hopeless = self.prices_wander and self.neg_log_posterior(plain) - within_reach > HOPELESS * len(self.series)
        without = self.maximise(plain, within_reach + NEGLIGIBLE, held=plain.present if is_hopeless else ())
        if without.neg_log_posterior < within_reach:
            noisy = self.likeliest([noisy, *self.starts_with_process_noise(without.point)])
        with_noise = self.maximise(noisy, without.neg_log_posterior + NEGLIGIBLE)
        is_needed = with_noise.neg_log_posterior < without.neg_log_posterior - SIMPLER
        return [with_noise, without] if is_needed else [without, with_noise]

    def sigma_points(
        self, optimum: Optimum, group: Collection[str], also: Priors | None = None
    ) -> Iterator[Hyperparameters]:
        """To both sides along the direction in which those of the group grow together, and the others follow."""
        together = np.array([1 / optimum.sd(name) if name in group else 0.0 for name in optimum.names])
        if together.any():
            direction = optimum.covariance @ together
            step = np.clip(SIGMA_DISTANCE * direction / math.sqrt(together @ direction), -LONGEST_STEP, LONGEST_STEP)
            yield from (self._sigma_point(optimum, sign * step, also or {}) for sign in (1, -1))

    def _sigma_point(self, optimum: Optimum, step: Array, also: Priors) -> Hyperparameters:
        """The step is shortened where the posterior falls faster than Laplace's approximation says."""
        priors, centre = self.priors_of(optimum.point) | dict(also), optimum.point.present
        for _ in range(3):
            values = (
                priors[name].clip(centre[name] + change) for name, change in zip(optimum.names, step, strict=True)
            )
            point = optimum.point.changed(optimum.names, values)
            rise = self.neg_log_posterior(point, also) - optimum.neg_log_posterior
            if rise < SIGMA_DISTANCE**2:
                return point
            step = step * max(SIGMA_DISTANCE / math.sqrt(2 * rise), 0.4)
        return optimum.point
