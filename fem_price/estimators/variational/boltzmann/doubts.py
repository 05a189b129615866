"""What makes a fit of this model doubtful, beside its residuals and its bands."""

import math
from collections.abc import Iterator

import numpy as np

from ....inference.correlation import noise_posterior
from ....inference.gauss_newton import Fit
from ....inference.laplace import deviance, is_at_peak
from ....inference.significance import LEVEL, Significance, significance
from ....models.boltzmann.evolve import COARSE
from ....models.boltzmann.layer import THINNEST
from ....notices import Notice
from ....residuals import SURE
from ....support.arrays import Array
from ..residuals import doubts_of
from .start import COLLISION_RATE, DIFFUSIVITY, LOG_SD
from .window import Trial, cells_for

VAGUE = 0.25  # the sd of log k or log d beyond which a straight line no longer describes how the data depend on it
VAGUE_UNSEEN = 0.1  # the same for k without the spread: it then acts only through small corrections, which bend sooner
AT_THE_LIMIT = 1.1  # times the thinnest layer
MATERIAL = 0.02  # a smaller change of log k or log d is not worth a warning
SHORT_WINDOW = 0.03  # scaled: diffusion then covers √(2t), a quarter of the domain, and the rest is not seen
_NAMES = {COLLISION_RATE: "collision rate", DIFFUSIVITY: "diffusivity"}


def undetermined(fits: list[Fit[Trial]], log_sd: Array, is_rejected: bool) -> dict[int, str]:
    """Of log k and log d, those that were fitted but that the data cannot tell, each with the reason."""
    best, reasons = fits[0], {}
    own = np.log(best.trial.start.coefficients(best.trial.unknowns))
    alternatives = [fit.trial for fit in fits[1:] if deviance(fit) - deviance(best) < SURE**2]
    others = [np.log(trial.start.coefficients(trial.unknowns)) for trial in alternatives]
    for place in np.flatnonzero(best.free[: len(own)]).tolist():
        if place == COLLISION_RATE and best.trial.start.spread(best.trial.unknowns) < AT_THE_LIMIT * THINNEST:
            reasons[place] = "they call for a layer of trades as thin as the solver allows, or thinner"
        elif log_sd[place] > (VAGUE_UNSEEN if place == COLLISION_RATE and not best.noise.measured[2].any() else VAGUE):
            reasons[place] = "values far from it fit about as well"
        elif any(abs(other - own)[place] > SURE * log_sd[place] for other in others):
            reasons[place] = "a fit from another first guess is as good, and disagrees"
        elif not is_at_peak(best):
            reasons[place] = "the fit did not converge"
        elif is_rejected:
            reasons[place] = "the model does not explain them with any value"
    return reasons


def doubts(fit: Fit[Trial]) -> Iterator[Notice]:
    trial = fit.trial
    yield from doubts_of(fit)
    if trial.unknowns @ trial.unknowns > trial.start.size + SURE * math.sqrt(2 * trial.start.size):
        yield Notice("density-unlikely", "the fit needs a start far from any market at rest; check the market")
    if (duration := trial.window.duration * trial.start.coefficients(trial.unknowns).diffusivity) < SHORT_WINDOW:
        text = f"the window is short, {duration:.2g} of width²/diffusivity, so distant traders have not yet been seen"
        yield Notice("window-short", text)
    space = trial.problem.space
    if 2 * len(space.widths) < cells_for(trial.start.spread(trial.unknowns), space.degree):
        yield COARSE


def significance_of(fit: Fit[Trial]) -> Significance:
    """With a test of each coefficient that was given."""
    given = {name: fit.trial.jacobian[..., at] / LOG_SD[at] for at, name in _NAMES.items() if not fit.free[at]}
    return significance(fit, noise_posterior(fit), given)


def disputed(found: Significance) -> Iterator[Notice]:
    for name, factor in found.factors.items():
        if factor.p_value < LEVEL / 4 and abs(factor.change) > MATERIAL:
            other = "larger" if factor.change > 0 else "smaller"
            text = f"the data call for a {other} {name} than the one given; check it, or let it be fitted"
            yield Notice("coefficient-rejected", text)
