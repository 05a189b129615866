"""The likelihood of a series under the filter, and its maximisation by Fisher scoring."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..series import Series
from ..support.arrays import Array
from ..support.progress import track
from .kalman import OUTLIER, Kalman

MOST_ITERATIONS = 40
ENOUGH = 0.02  # a gain in log-likelihood below this ends the search
NUDGE = 1e-3  # of a logarithm, for finite differences
LONGEST_STEP = 2.0


@dataclass(frozen=True, eq=False)
class Innovations:
    z: Array
    sd: Array

    @cached_property
    def cost(self) -> float:
        """Minus the log-likelihood, with the tails that the filter's treatment of outliers implies."""
        squares = self.z**2
        tails = OUTLIER**2 * (1 + np.log(np.maximum(squares / OUTLIER**2, 1)))
        return float(np.minimum(squares, tails).sum() / 2 + np.log(self.sd).sum())


def innovations(kalman: Kalman, series: Series) -> Innovations:
    """The series must begin with a price."""
    state = kalman.prior(float(series.time[0]), series.price[0])
    samples = zip(series.time.tolist(), series.price.tolist(), series.rate.tolist(), strict=True)
    found = np.array([(*a, *b) for a, b in (kalman.update(state, *sample) for sample in samples)]).reshape(-1, 2)
    return Innovations(*found[np.isfinite(np.c_[series.price, series.rate]).ravel()].T)


@dataclass(frozen=True)
class Range:
    """What a positive parameter may be: bounds, and a weak log-normal belief."""

    low: float
    high: float
    centre: float = 1.0
    spread: float = 1e3


@dataclass(frozen=True, eq=False)
class Optimum:
    values: dict[str, float]
    cost: float
    log_sd: dict[str, float]  # from the Fisher information


def maximise(
    run: Callable[[dict[str, float]], Innovations], start: dict[str, float], free: dict[str, Range]
) -> Optimum:
    """Over the logarithms of the `free` entries. Scoring needs some ten iterations where quasi-Newton needs forty."""
    names = list(free)
    if not names:
        return Optimum(start, run(start).cost, {})
    low, high, centre = np.log([[r.low, r.high, r.centre] for r in free.values()]).T
    precision = np.array([r.spread**-2.0 for r in free.values()])

    def values(logs: Array) -> dict[str, float]:
        return start | dict(zip(names, np.exp(logs).tolist(), strict=True))

    def cost(logs: Array, found: Innovations) -> float:
        return found.cost + precision @ (logs - centre) ** 2 / 2

    logs = np.log(np.clip([start[name] for name in names], np.exp(low), np.exp(high))).clip(low, high)
    here = run(values(logs))
    for _ in track(range(MOST_ITERATIONS), "fitting the noise"):
        gradient, information = _score(here, [run(values(logs + NUDGE * unit)) for unit in np.eye(len(names))])
        gradient, information = gradient + precision * (logs - centre), information + np.diag(precision)
        moving = ~(((logs <= low) & (gradient > 0)) | ((logs >= high) & (gradient < 0)))
        # Damping each parameter by its own gradient keeps a flat direction from taking over the step.
        damped = information + np.diag(abs(gradient) / LONGEST_STEP / 2)
        step = np.zeros(len(names))
        step[moving] = -np.linalg.solve(damped[np.ix_(moving, moving)], gradient[moving])
        step *= LONGEST_STEP / max(abs(step).max(), LONGEST_STEP)
        gain = 0.0
        for length in (1, 0.3, 0.08) if -gradient @ step > ENOUGH else ():
            trial = np.clip(logs + length * step, low, high)
            there = run(values(trial))
            if (gain := cost(logs, here) - cost(trial, there)) > 0:
                logs, here = trial, there
                break
        if not gain > ENOUGH:
            break
    log_sd = np.sqrt(abs(np.linalg.inv(information).diagonal()))
    return Optimum(values(logs), cost(logs, here), dict(zip(names, log_sd.tolist(), strict=True)))


def _score(here: Innovations, nudged: list[Innovations]) -> tuple[Array, Array]:
    """The gradient of the cost, and the Fisher information of Gaussian innovations."""
    d_sd = np.array([np.log(other.sd / here.sd) for other in nudged]) / NUDGE
    d_z = np.array([other.z - here.z for other in nudged]) / NUDGE
    weight = OUTLIER**2 / np.maximum(here.z**2, OUTLIER**2)
    d_mean = d_z + here.z * d_sd
    return d_z @ (weight * here.z) + d_sd.sum(axis=1), (d_mean * weight) @ d_mean.T + 2 * d_sd @ d_sd.T
