"""Whether the model explains the data, and whatever else makes an estimate doubtful."""

import math

import numpy as np

from ...models.boltzmann.layer import THINNEST
from ...models.boltzmann.readings import CHANNELS
from ...support.arrays import Array
from .fitting import CONVERGED, STALLED, Fit, Linearised, cells_for, redundancy, residuals_of
from .pattern import Pattern
from .start import COLLISION_RATE, DIFFUSIVITY
from .uncertainty import SURE, favoured, patterns

FEWEST = 20  # samples, for a verdict
NEGLIGIBLE = 30  # times the numerical error: 1e-4 of the domain for the price, and 0.1% of the rate or the spread
VAGUE = 0.25  # the sd of log k or log d beyond which a straight line no longer describes how the data depend on it
VAGUE_UNSEEN = 0.1  # the same for k without the spread: it then acts only through small corrections, which bend sooner
AT_THE_LIMIT = 1.1  # times the thinnest layer
MATERIAL = 0.02  # a smaller change of log k or log d is not worth a warning
UNCERTAIN = 0.05  # the densities' sd over their size, in L²
SHORT_WINDOW = 0.03  # scaled: diffusion then covers √(2t), a quarter of the domain, and the rest is not seen
_NAMES = {COLLISION_RATE: "collision rate", DIFFUSIVITY: "diffusivity"}


def verdict(fit: Fit) -> tuple[bool | None, str]:
    """True if the model explains the data, None if there are too few to say; and the same in words."""
    found = patterns(fit)
    if found[0].samples < FEWEST:
        return None, f"There are fewer than {FEWEST} prices, too few to say whether the model explains the data."
    tiny = fit.errors.noise * np.maximum([pattern.rms for pattern in found], 1) < NEGLIGIBLE * fit.errors.numerical
    faults = [fault for each in zip(CHANNELS, found, tiny, strict=True) for fault in _faults(*each)]
    if faults:
        return False, f"The model does not explain the data: {'; '.join(faults)}."
    if all(small or not pattern.samples for small, pattern in zip(tiny, found, strict=True)):
        return True, "The model explains the data to numerical accuracy."
    return True, "The model explains the data: what it leaves over shows no pattern."


def _faults(name: str, pattern: Pattern, tiny: bool) -> list[str]:
    doubt, found = SURE / math.sqrt(max(pattern.samples, 1)), []
    if not tiny and pattern.rms > 1.1 + doubt / math.sqrt(2):
        found.append(f"the {name}'s errors are {pattern.rms:.1f} times the noise")
    if not tiny and pattern.correlation > max(doubt, 0.1):
        found.append(f"the {name}'s errors follow a pattern (correlation {pattern.correlation:.2f} with the last)")
    if pattern.outliers > 2 + 0.05 * pattern.samples:
        found.append(f"{pattern.outliers:,} of {pattern.samples:,} {name}s are outliers")
    return found


def untold(fits: list[Fit], log_sd: Array) -> dict[int, str]:
    """Of log k and log d, those that were fitted but that the data cannot tell, each with the reason."""
    best, reasons = fits[0], {}
    own = np.log(best.trial.start.coefficients(best.trial.unknowns))
    rivals = [fit.trial for fit in fits[1:] if fit.surprise - best.surprise < SURE**2]
    others = [np.log(trial.start.coefficients(trial.unknowns)) for trial in rivals]
    for place in np.flatnonzero(best.free[: len(own)]).tolist():
        if place == COLLISION_RATE and best.trial.start.spread(best.trial.unknowns) < AT_THE_LIMIT * THINNEST:
            reasons[place] = "they call for a layer of trades as thin as the solver allows, or thinner"
        elif log_sd[place] > (VAGUE_UNSEEN if place == COLLISION_RATE and not patterns(best)[2].samples else VAGUE):
            reasons[place] = "values far from it fit about as well"
        elif any(abs(other - own)[place] > SURE * log_sd[place] for other in others):
            reasons[place] = "a fit from another first guess is as good, and disagrees"
        elif unfinished(best):
            reasons[place] = "the fit did not converge"
        elif verdict(best)[0] is False:
            reasons[place] = "the model does not explain them with any value"
    return reasons


def unfinished(fit: Fit) -> bool:
    """Whether it ran out of iterations, or stalled where the next step would matter."""
    if fit.stop_reason != STALLED:
        return fit.stop_reason != CONVERGED
    residuals = residuals_of(fit.trial)
    gain = Linearised(fit.trial, fit.errors.weights(residuals), fit.free).solve(residuals, fit.trial.unknowns)[1]
    return gain / redundancy(fit.trial, fit.errors) > SURE**2 / 4


def doubts(fit: Fit, uncertainty: float) -> list[str]:
    """`uncertainty` is the larger of the two densities' relative standard deviations."""
    trial, (explains, words), found = fit.trial, verdict(fit), []
    if explains is False:
        found.append(
            f"{words[0].lower()}{words[1:-1]}. The diffusivity, the cost or the collision rate may be wrong, or the "
            "price may move for reasons that the model lacks; trust neither the estimate nor its bands"
        )
    elif explains is None:
        found.append(f"the window holds fewer than {FEWEST} prices, too few to test the model or to trust the bands")
    elif outliers := _count_outliers(fit):
        found.append(f"{outliers:,} of the measurements are far from the rest, and got little weight")
    if unfinished(fit):
        found.append(
            f"the fit did not converge ({fit.stop_reason}, at iteration {fit.iterations}), so it may be far off"
        )
    found += _disputed(fit)
    if trial.unknowns @ trial.unknowns > trial.start.size + SURE * math.sqrt(2 * trial.start.size):
        found.append(
            "the fit needs a start far from any market at rest; check the diffusivity, the cost and the domain"
        )
    if (duration := trial.window.duration * trial.start.coefficients(trial.unknowns).diffusivity) < SHORT_WINDOW:
        found.append(
            f"the window is short, {duration:.2g} of width²/diffusivity: traders far from the price have not yet been "
            "seen, so the densities there, the masses and a long forecast rest on the prior"
        )
    elif uncertainty > UNCERTAIN:
        found.append(f"the densities are uncertain by {uncertainty:.0%}; a longer window or less noise would tell more")
    space = trial.problem.space
    if 2 * len(space.widths) < cells_for(trial.start.spread(trial.unknowns), space.degree):
        found.append("the mesh is too coarse for the layer in which trades happen; give more cells")
    return found


def _count_outliers(fit: Fit) -> int:
    """Zero if normal errors could give as many. They give one in 16,000, and ten times that is allowed."""
    samples, _, _, outliers = np.sum(patterns(fit), axis=0)
    return int(outliers) if outliers > 1 + 6e-4 * samples else 0


def _disputed(fit: Fit) -> list[str]:
    """A score test of each coefficient that was given."""
    found = []
    for place, name in _NAMES.items():
        if not fit.free[place]:
            change, sd = favoured(fit, place)
            if abs(change) > max(SURE * sd, MATERIAL):
                found.append(
                    f"the data call for a {'larger' if change > 0 else 'smaller'} {name} than the one given, by "
                    f"{abs(change) / sd:.0f} standard deviations; check it, or let it be fitted"
                )
    return found
