"""Choosing α from the data: the value whose density is expected to be nearest the true one."""

from collections.abc import Sequence

import numpy as np

from .lowrank import SMALLEST_ALPHA, Spectrum
from .uncertainty import Belief

LADDER = np.geomspace(SMALLEST_ALPHA, 1e6, 65)  # up to no control at all, by factors under two
AS_GOOD = 1.02  # of the least expected squared error: the largest α within this is taken, as the steadiest
WRONG_SIGN = 0.01  # the share of a side's mass that may be negative


def choose_alpha(spectra: Sequence[Spectrum], beliefs: Sequence[Belief]) -> float:
    """Errors that the model cannot represent are fitted by swings of f(ε), which show as mass of the wrong sign. A
    Gaussian belief knows nothing of signs, so such values are ruled out first."""
    risk, wrong = np.zeros(len(LADDER)), np.zeros(len(LADDER))
    for spectrum, belief in zip(spectra, beliefs, strict=True):
        moments = spectrum.moments(LADDER)
        risk += (belief.misses(moments) ** 2).sum(axis=1) + (belief.doubt**2).sum()
        # The basis functions are positive and sum to about one, so the moments are the masses of their stretches.
        wrong = np.maximum(wrong, np.maximum(-moments, 0).sum(axis=1) / abs(moments).sum(axis=1).clip(1e-300))
    risk[wrong > wrong.min() + WRONG_SIGN] = np.inf
    return float(LADDER[risk <= AS_GOOD * risk.min()].max())
