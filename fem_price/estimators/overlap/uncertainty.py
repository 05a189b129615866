"""How far a fit can be trusted: the covariance from the Gauss–Newton Hessian, and tests of what was given."""

import numpy as np

from ...support.arrays import Array
from .fitting import Fit, Linearised, residuals_of
from .pattern import Pattern
from .start import LOG_SD

SURE = 3.5  # standard errors: every test is at this level, so that all together seldom give a false alarm


def patterns(fit: Fit, step: Array | None = None) -> list[Pattern]:
    """Of the fit's residuals; or of those that would be left after a further step."""
    residuals = residuals_of(fit.trial) + (0 if step is None else fit.trial.derivatives[0] @ step)
    return [Pattern.of(row) for row in residuals / fit.errors.sd]


def cautious(fit: Fit, free: Array, step: Array | None = None) -> Linearised:
    """The problem about the fit, with the weights that errors deserve which do not average out.

    The discretisation's error is the same from one sample to the next, so all samples together count as one for it.
    """
    weights, found = fit.errors.weights(residuals_of(fit.trial)), patterns(fit, step)
    widening = np.array([[pattern.redundancy * max(pattern.rms, 1) ** 2] for pattern in found])
    systematic = np.array([[pattern.samples] for pattern in found]) * fit.errors.numerical[:, None] ** 2
    return Linearised(fit.trial, weights / np.sqrt(widening + systematic * weights**2), free)


def favoured(fit: Fit, place: int) -> tuple[float, float]:
    """The change in log k or log d that one more step would make if it were free, and its standard deviation."""
    free = fit.free.copy()
    free[place] = True
    residuals, unknowns = residuals_of(fit.trial), fit.trial.unknowns
    # A wrong coefficient leaves a pattern of its own, which must not be taken for errors that echo.
    linear = cautious(
        fit, free, Linearised(fit.trial, fit.errors.weights(residuals), free).solve(residuals, unknowns)[0]
    )
    step = linear.solve(residuals, unknowns)[0]
    return float(LOG_SD[place] * step[place]), float(LOG_SD[place] * np.linalg.norm(linear.deviations[:, place]))
