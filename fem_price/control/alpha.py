"""Choosing α from the data.

The method is a Tikhonov fit of f(ε) to the rate, so the best α is the variance of the error along one singular
control over the variance of f(ε) along one singular start.
"""

from collections.abc import Sequence

import numpy as np

from .lowrank import Spectrum

SMALLEST, LARGEST = 1e-10, 1e6
WRONG_SIGN = 0.01  # the share of a side's mass that may be negative
MODES = 10  # about as many as the data can resolve on one side


def choose_alpha(
    spectra: Sequence[Spectrum], rate: float, rate_noise: float, price_noise: float, samples: int
) -> float:
    """All arguments are scaled; `rate` is the mean rate."""
    side = spectra[0].side
    duration, cost = side.weights.sum(), side.cost
    # A price error δ acts as a relative error δ/√T in the rate. Re-entry at p ∓ a returns most of a slow error in
    # the rate to the price: at the frequency s, only 1 − exp(−a√s) of it is left in the residual.
    frequency = MODES**2 / duration
    noise = (rate_noise**2 + (rate * price_noise) ** 2 / duration) * np.expm1(-cost * np.sqrt(frequency)) ** 2
    # What no start explains measures smooth errors, and the model's own. The median leaves out the first steps.
    unexplained = np.mean([np.median(spectrum.miss(SMALLEST) ** 2) for spectrum in spectra])
    error = duration * (noise / samples + unexplained / MODES)
    density = cost * rate  # its value outside the layer, at rest
    alpha = float(np.clip(error / density**2, SMALLEST, LARGEST))
    # Errors that the model cannot represent are fitted by swings of f(ε), which show as mass of the wrong sign.
    ladder = alpha * 2.0 ** np.arange(12)
    return float(next((rung for rung in ladder if max(_wrong_sign(s, rung) for s in spectra) < WRONG_SIGN), alpha))


def _wrong_sign(spectrum: Spectrum, alpha: float) -> float:
    """The basis functions are positive and sum to about one, so the moments are the masses of their stretches."""
    moments = spectrum.duality.moments(spectrum.targets, spectrum.minimiser(alpha).controls)
    return float(-moments[moments < 0].sum() / (abs(moments).sum() or 1))
