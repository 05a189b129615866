"""Whether the data speak against a fit's model, or against one of the numbers in it.

Each test lets the model change in some more ways, and asks whether the objective would fall by more than chance allows.
The unknowns are fitted anew each time, and all is to first order.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from ..support.arrays import Array
from .correlation import FREE, NoisePosterior, noise_posterior, slow_patterns
from .gauss_newton import Fit
from .gaussian import Gaussian, conditioned

LEVEL = 2e-3  # a right model is rejected this often
# The errors' correlation is uncertain. A p-value is the mean over these quantiles of it, with these weights.
QUANTILES = {0.5: 0.8, 0.9: 0.18, 0.99: 0.018, 0.999: 0.002}
CAUTION = 2.0  # times the numerical error that a band allows for
WIDEST_FACTOR = 10.0  # the prior's sd of a relative change in a number


class Factor(NamedTuple):
    """What the data say of 1 + change as a factor on one number."""

    change: float
    sd: float
    gain: float  # in the objective
    p_value: float
    step: Array  # of the unknowns, that goes with a change of 1


@dataclass(frozen=True, eq=False)
class Significance:
    pattern_count: int  # of the slow cosines that were let in
    pattern_gain: float
    pattern_p_value: float
    factors: dict[str, Factor]

    @property
    def p_value(self) -> float:
        """Of all the tests together, by Bonferroni's rule. The factors share half of the level."""
        if not self.factors:
            return self.pattern_p_value
        of_factors = len(self.factors) * min(factor.p_value for factor in self.factors.values())
        return min(2 * min(self.pattern_p_value, of_factors), 1.0)

    @property
    def rejects(self) -> bool:
        return self.p_value < LEVEL


def significance(fit: Fit, posterior: NoisePosterior, sensitivities: dict[str, Array]) -> Significance:
    """`sensitivities` are the residuals' derivatives by the logarithm of each number that was given."""
    fits = [replace(fit, noise=posterior.quantile(level).with_numerical_error(CAUTION)) for level in QUANTILES]

    def tested(columns: Array) -> tuple[Gaussian, float, float]:
        """The posterior and the gain at the median correlation, and the p-value."""
        wider = [_with_more_unknowns(it, columns) for it in fits]
        gains = np.array([max(it.linear.misfit - other.misfit, 0) for it, other in zip(fits, wider, strict=True)])
        count = max(columns.shape[-1], 1)
        p_value = np.dot(list(QUANTILES.values()), fdtrc(count, posterior.freedom, gains / count))
        return wider[0], float(gains[0]), float(p_value)

    factors = {}
    for name, sensitivity in sensitivities.items():
        wider, gain, p_value = tested(WIDEST_FACTOR * sensitivity[..., None])
        change, sd = WIDEST_FACTOR * float(wider.mean[-1]), WIDEST_FACTOR * float(wider.sd[-1])
        step = np.zeros(len(fit.free))
        step[fit.free] = conditioned(fits[0].design, -fits[0].weighted(sensitivity)).mean
        factors[name] = Factor(change, sd, gain, p_value, step)
    patterns = FREE * slow_patterns(fits[0].noise)
    return Significance(patterns.shape[-1], *tested(patterns)[1:], factors)


def pattern_p_value(fit: Fit) -> float:
    """Of the slow cosines alone."""
    return significance(fit, noise_posterior(fit), {}).p_value


def _with_more_unknowns(fit: Fit, columns: Array) -> Gaussian:
    """They are standard normal a priori, and `columns` are the residuals' derivatives by them."""
    design = np.hstack([fit.design, fit.weighted(columns)])
    prior_mean = np.r_[-fit.trial.unknowns[fit.free], np.zeros(columns.shape[-1])]
    return conditioned(design, -fit.weighted(fit.trial.residuals), prior_mean)
