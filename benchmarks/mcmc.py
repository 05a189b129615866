"""The intervals of Laplace's approximation, beside those of a Markov chain over the start and the parameters.

The posterior is a narrow and bent valley, in which a random walk would not mix. So proposals come from
randomize-then-optimize (Bardsley, Solonen, Haario and Laine, 2014), and Metropolis' rule makes the chain exact.
"""

import numpy as np

import fem_price as fp
from fem_price.estimators.variational.lasry_lions.search import peaks_of
from fem_price.estimators.variational.lasry_lions.settings import VariationalSettings
from fem_price.estimators.variational.lasry_lions.trial import Problem, Trial
from fem_price.estimators.variational.lasry_lions.window import Window
from fem_price.inference.gauss_newton import Fit
from fem_price.support.arrays import Array

from .common import show
from .fitting_speed import DURATION, PRICE_NOISE, RANGES, RATE_NOISE, START, THREE, three_numbers

STEPS, NEWTON_STEPS, SOLVED = 1000, 20, 0.05
NOISE = {"price_noise": PRICE_NOISE, "rate_noise": RATE_NOISE}


def run() -> None:
    crowded = fp.Market((80, 120), 2, "d", cancellation="c * f", parameters={"d": 0.5, "c": 1e-5})
    noise = {f"add_{name}": size for name, size in NOISE.items()}
    samples = fp.simulate(crowded, START, DURATION, steps=120, seed=2, **noise).series
    _compare("drift", THREE.at(**RANGES), three_numbers())
    _compare("crowding", crowded.at(d=(0.1, 2), c=(0, 1e-4)), samples)


def _compare(label: str, market: fp.Market, series: fp.Series) -> None:
    estimate = fp.reconstruct(market, series, **NOISE)
    fit, profile = estimate.fit, fp.profile(estimate)
    peak = peaks_of(Problem.of(market, Window(series), VariationalSettings(**NOISE)))[0][0]
    chain, accepted = _chain(peak, np.random.default_rng(0))
    show(f"{label}: proposals accepted", f"{accepted:.0%} of {STEPS:,}")
    for (name, prior), scores in zip(fit.priors.items(), chain.T, strict=True):
        ours, theirs = np.array(fit.parameters[name][1:]), prior.value(np.quantile(scores, [0.05, 0.95]))
        apart = abs(ours - theirs).max() / np.ptp(ours)
        show(
            f"{name}: {ours[0]:.3g} to {ours[1]:.3g}; the chain has {theirs[0]:.3g} to {theirs[1]:.3g}",
            f"{apart:.2f} widths apart",
            "0.25",
        )
        along = np.array(profile.interval(name)[1:])
        show(
            f"  by the profile, {along[0]:.3g} to {along[1]:.3g}",
            f"{abs(along - theirs).max() / np.ptp(along):.2f} widths apart",
        )


def _chain(peak: Fit[Trial], rng: np.random.Generator) -> tuple[Array, float]:
    """The parameters' normal scores at each step, and the share of proposals that were accepted."""
    basis, _ = np.linalg.qr(_stacked(peak, peak.trial)[1])
    scores, log_weight, chain, accepted = peak.trial.scores, -np.inf, [], 0
    for _ in range(STEPS):
        trial, proposed = _proposal(peak, basis, rng.standard_normal(basis.shape[1]))
        if np.log(rng.random()) < proposed - log_weight:
            scores, log_weight, accepted = trial.scores, proposed, accepted + 1
        chain.append(scores)
    return np.array(chain), accepted / STEPS


def _stacked(peak: Fit[Trial], trial: Trial) -> tuple[Array, Array]:
    """What is standard normal under the likelihood and the prior, and its derivative by the unknowns."""
    white, size = peak.noise.whitened, len(trial.unknowns)
    values = np.r_[white(trial.residuals).ravel(), trial.unknowns]
    return values, np.vstack([white(trial.jacobian).reshape(-1, size), np.eye(size)])


def _proposal(peak: Fit[Trial], basis: Array, target: Array) -> tuple[Trial, float]:
    """The trial whose stacked values have these coordinates in the basis, and its log weight; −∞ if none is found."""
    trial = peak.trial
    for _ in range(NEWTON_STEPS):
        values, derivative = _stacked(peak, trial)
        along, slope = basis.T @ values, basis.T @ derivative
        if np.linalg.norm(along - target) < SOLVED:
            return trial, (along @ along - values @ values) / 2 - np.linalg.slogdet(slope)[1]
        if not (trial := trial.moved(np.linalg.solve(slope, target - along))).is_possible:
            break
    return trial, -np.inf
