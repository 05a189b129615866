"""From a series to a fit: the first guesses, and a fit from each."""

from dataclasses import replace

import numpy as np

from ....inference.correlation import with_correlation
from ....inference.gauss_newton import Fit, minimised
from ....inference.laplace import deviance
from ....inference.noise import NoiseModel
from ....market import Market
from ....models.boltzmann.evolve import discretise
from ....models.boltzmann.layer import THINNEST, check_layer, collision_rate_for
from ....models.boltzmann.readings import CHANNELS, channel_units
from ....observed import PRICE
from ....series import FEWEST_SAMPLES, Series
from ....support.arrays import Array
from ..residuals import least_scatter, typical_rate_of
from .settings import NOISE_OPTIONS, BoltzmannSettings
from .start import COLLISION_RATE, DIFFUSIVITY, Start
from .window import Trial, Window, cells_for

LONGEST_LEAD, LEAD_SHARE = 0.005, 0.1  # scaled, and of the window: time for the layer of trades to take its shape
GUESSED_SPREADS = (0.3, 0.05)  # where none is measured: broad and thin layers are separate valleys of the objective
LADDER = (0.01, 0.5)  # the range of the spreads of alternative fits. Thinner layers hardly change the densities
RUNG = 2.0  # the ratio of one such spread to the next
NEGLIGIBLE = 4.5  # an alternative that is less likely by this logarithm has 1% of the best one's weight
FEWEST_STEPS, MOST_STEPS = 40, 400  # by default: the fewest follow the slowest decay to about 1e-5
STEPS_PER_SPREAD = 1.5  # of the price's travel: Newton's method fails when the layer jumps by more than its width
TRAVELLED = 0.02, 0.98  # the quantiles of the price between which it counts as having travelled
# Shares of each channel's typical size, which for the price is the domain.
NUMERICAL = np.array([1.5e-6 if it is PRICE else 1.5e-5 for it in CHANNELS])  # what the default discretisation leaves
UNRESOLVED = np.array([1e-3 if it is PRICE else 1e-2 for it in CHANNELS])  # what a smooth start may miss after the lead
FADING = 3  # that part fades as this power of the time since the start, as the kinks of a density do
SETTLING = 8  # and as this power fades any state of the layer, so a series may begin before anyone has traded
YOUNGEST = 0.3  # of the lead: a sample this early counts for nothing already


def first_trials(market: Market, series: Series, settings: BoltzmannSettings) -> list[Trial]:
    """Markets at rest with the first prices, the typical rate and, if k is to be fitted, the typical spread."""
    market.unit_duration("the data's duration", series.duration)
    window, cost = Window.of(market, series), market.unit_cost
    _, rates, spreads, *_ = (row[~np.isnan(row)] for row in window.values)
    rate = typical_rate_of(rates)
    if isinstance(settings.collision_rate, str):
        guesses = [max(np.median(spreads[spreads > 0]), THINNEST)] if spreads.any() else GUESSED_SPREADS
        collision_rates = [collision_rate_for(spread, rate, cost) for spread in guesses]
    else:
        check_layer(market, settings.collision_rate, rate)
        collision_rates = [settings.collision_rate * market.time_scale]
    return [_at_rest(window, cost, rate, collision_rate, settings) for collision_rate in collision_rates]


def _at_rest(window: Window, cost: float, rate: float, collision_rate: float, settings: BoltzmannSettings) -> Trial:
    prices = window.values[0][~np.isnan(window.values[0])]
    lead = min(LONGEST_LEAD, LEAD_SHARE * window.duration)
    start = Start(cost, float(np.median(prices[:FEWEST_SAMPLES])), rate, collision_rate, lead, settings.modes)
    unknowns = np.zeros(start.size)
    problem = discretise(cost, settings.cells or cells_for(start.spread(unknowns), settings.degree), settings.degree)
    travel = np.ptp(np.quantile(prices, TRAVELLED))
    steps = settings.steps or int(np.clip(STEPS_PER_SPREAD * travel / start.spread(unknowns), FEWEST_STEPS, MOST_STEPS))
    return Trial(window, start, problem, steps, unknowns, remesh=settings.cells is None)


def fits_of(market: Market, series: Series, settings: BoltzmannSettings) -> list[Fit[Trial]]:
    """One fit from each first guess, the best first."""
    fits = [_fitted(market, trial, settings) for trial in first_trials(market, series, settings)]
    return sorted(fits, key=deviance)


def alternatives_to(
    best: Fit[Trial], market: Market, series: Series, settings: BoltzmannSettings
) -> tuple[list[Fit[Trial]], Array]:
    """Fits at held collision rates, outward from the best fit's for as long as the data allow them; and their weights.

    The densities are far from linear in log k, so the best fit's own band cannot speak for distant values. The prior
    is even in the logarithm of the spread. The fit at its median comes first.
    """
    start, fits, scale = best.trial.start, [best], 2 * best.redundancy
    for factor in (RUNG, 1 / RUNG):
        spread = min(max(start.spread(best.trial.unknowns), LADDER[0] / RUNG), LADDER[1] * RUNG) * factor
        while LADDER[0] <= spread <= LADDER[1]:
            k = collision_rate_for(spread, start.rate, start.cost) / market.time_scale
            held = replace(settings, collision_rate=k)
            fits.append(_fitted(market, first_trials(market, series, held)[0], held))
            if deviance(fits[-1]) - deviance(best) > scale * NEGLIGIBLE:
                break
            spread *= factor
    fits.sort(key=lambda found: found.trial.start.spread(found.trial.unknowns))
    # Laplace's evidence favours thin layers, and the bare likelihood broad ones. Each alone often misses the truth.
    deviances = np.array([[deviance(found), deviance(found) + _log_determinant(found)] for found in fits])
    odds = np.exp((deviances.min(axis=0) - deviances) / scale)
    weights = (odds / odds.sum(axis=0)).mean(axis=1)
    median = int(np.searchsorted(weights.cumsum(), weights.sum() / 2))
    kept = [median, *(i for i in np.flatnonzero(weights > weights.max() * np.exp(-NEGLIGIBLE)).tolist() if i != median)]
    return [fits[i] for i in kept], weights[kept] / weights[kept].sum()


def _log_determinant(fit: Fit[Trial]) -> float:
    """Of the Hessian, with k held: what the fit owes to its freedom."""
    return replace(fit, free=fit.free & (np.arange(len(fit.free)) != COLLISION_RATE)).linear.log_determinant


def _fitted(market: Market, trial: Trial, settings: BoltzmannSettings) -> Fit[Trial]:
    given = np.array([getattr(settings, name, None) for name in NOISE_OPTIONS], dtype=float) / channel_units(market)
    free = np.ones(trial.start.size, dtype=bool)
    free[[COLLISION_RATE, DIFFUSIVITY]] = settings.collision_rate == "auto", settings.fit_diffusivity
    white = minimised(Fit(trial, _first_noise(trial, given), free), settings.max_iterations)
    return with_correlation(white, settings.max_iterations)


def _first_noise(trial: Trial, given: Array) -> NoiseModel:
    window, scales = trial.window, np.r_[1.0, trial.start.rate, np.median(abs(trial.predicted[2:]), axis=1)]
    age = np.maximum(window.time / trial.start.lead, YOUNGEST)
    unresolved = np.outer(UNRESOLVED * scales, age**-FADING + age**-SETTLING / UNRESOLVED.max())
    scatter = np.array([0.0, least_scatter(window.values[1], trial.start.rate, bool(window.bin)), 0.0])
    return NoiseModel.first(trial.residuals, given, NUMERICAL * scales, unresolved, scatter)
