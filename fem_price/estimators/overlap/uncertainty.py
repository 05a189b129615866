"""How far a fit can be trusted: the covariance from the Gauss–Newton Hessian, and tests of what was given."""

import numpy as np

from ...models.boltzmann.readings import CHANNELS
from ...residuals import Evidence, Tally
from ...support.arrays import Array
from .fitting import Fit, Linearised, residuals_of
from .start import LOG_SD

NEGLIGIBLE = 30  # times the numerical error: 1e-4 of the domain for the price, and 0.1% of the rate or the spread


def patterns(fit: Fit, step: Array | None = None) -> list[Tally]:
    """Of the fit's residuals; or of those that would be left after a further step."""
    residuals = residuals_of(fit.trial) + (0 if step is None else fit.trial.derivatives[0] @ step)
    return [Tally.of(row) for row in residuals / fit.errors.sd]


def evidence_of(fit: Fit) -> Evidence:
    evidence = Evidence({})
    for channel, tally, noise, numerical in zip(
        CHANNELS, patterns(fit), fit.errors.noise, fit.errors.numerical, strict=True
    ):
        if tally.samples:
            evidence.tallies[channel.name] = tally
            if noise * max(tally.rms, 1) < NEGLIGIBLE * numerical:
                evidence.exact.add(channel.name)
    return evidence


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
