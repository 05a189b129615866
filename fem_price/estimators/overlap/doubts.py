"""What makes a fit of this model doubtful, beside its residuals and its bands."""

import math
from collections.abc import Iterator

import numpy as np

from ...models.boltzmann.evolve import COARSE
from ...models.boltzmann.layer import THINNEST
from ...notices import Notice
from ...residuals import SURE
from ...support.arrays import Array
from .fitting import CONVERGED, STALLED, Fit, Linearised, cells_for, redundancy, residuals_of
from .start import COLLISION_RATE, DIFFUSIVITY
from .uncertainty import evidence_of, favoured, patterns

VAGUE = 0.25  # the sd of log k or log d beyond which a straight line no longer describes how the data depend on it
VAGUE_UNSEEN = 0.1  # the same for k without the spread: it then acts only through small corrections, which bend sooner
AT_THE_LIMIT = 1.1  # times the thinnest layer
MATERIAL = 0.02  # a smaller change of log k or log d is not worth a warning
BY_CHANCE = 6e-4  # ten times the share of outliers that normal errors give
SHORT_WINDOW = 0.03  # scaled: diffusion then covers √(2t), a quarter of the domain, and the rest is not seen
_NAMES = {COLLISION_RATE: "collision rate", DIFFUSIVITY: "diffusivity"}


def untold(fits: list[Fit], log_sd: Array) -> dict[int, str]:
    """Of log k and log d, those that were fitted but that the data cannot tell, each with the reason."""
    best, reasons = fits[0], {}
    own = np.log(best.trial.start.coefficients(best.trial.unknowns))
    alternatives = [fit.trial for fit in fits[1:] if fit.deviance - best.deviance < SURE**2]
    others = [np.log(trial.start.coefficients(trial.unknowns)) for trial in alternatives]
    for place in np.flatnonzero(best.free[: len(own)]).tolist():
        if place == COLLISION_RATE and best.trial.start.spread(best.trial.unknowns) < AT_THE_LIMIT * THINNEST:
            reasons[place] = "they call for a layer of trades as thin as the solver allows, or thinner"
        elif log_sd[place] > (VAGUE_UNSEEN if place == COLLISION_RATE and not patterns(best)[2].samples else VAGUE):
            reasons[place] = "values far from it fit about as well"
        elif any(abs(other - own)[place] > SURE * log_sd[place] for other in others):
            reasons[place] = "a fit from another first guess is as good, and disagrees"
        elif unfinished(best):
            reasons[place] = "the fit did not converge"
        elif evidence_of(best).explains is False:
            reasons[place] = "the model does not explain them with any value"
    return reasons


def unfinished(fit: Fit) -> bool:
    """Whether it ran out of iterations, or stalled where the next step would matter."""
    if fit.stop_reason != STALLED:
        return fit.stop_reason != CONVERGED
    residuals = residuals_of(fit.trial)
    gain = Linearised(fit.trial, fit.errors.weights(residuals), fit.free).solve(residuals, fit.trial.unknowns)[1]
    return gain / redundancy(fit.trial, fit.errors) > SURE**2 / 4


def doubts(fit: Fit) -> Iterator[Notice]:
    trial, tallies = fit.trial, patterns(fit)
    outliers, samples = sum(tally.outliers for tally in tallies), sum(tally.samples for tally in tallies)
    if outliers > 1 + BY_CHANCE * samples:
        yield Notice("outliers", f"{outliers:,} of the measurements are far from the rest, and got little weight")
    if unfinished(fit):
        yield Notice("not-converged", f"the fit did not converge ({fit.stop_reason}, at iteration {fit.iterations})")
    yield from _disputed(fit)
    if trial.unknowns @ trial.unknowns > trial.start.size + SURE * math.sqrt(2 * trial.start.size):
        yield Notice("density-unlikely", "the fit needs a start far from any market at rest; check the market")
    if (duration := trial.window.duration * trial.start.coefficients(trial.unknowns).diffusivity) < SHORT_WINDOW:
        text = f"the window is short, {duration:.2g} of width²/diffusivity, so distant traders have not yet been seen"
        yield Notice("window-short", text)
    space = trial.problem.space
    if 2 * len(space.widths) < cells_for(trial.start.spread(trial.unknowns), space.degree):
        yield COARSE


def _disputed(fit: Fit) -> Iterator[Notice]:
    """A score test of each coefficient that was given."""
    for place, name in _NAMES.items():
        if not fit.free[place]:
            change, sd = favoured(fit, place)
            if abs(change) > max(SURE * sd, MATERIAL):
                other = "larger" if change > 0 else "smaller"
                text = f"the data call for a {other} {name} than the one given; check it, or let it be fitted"
                yield Notice("coefficient-rejected", text)
