"""Choosing α from the data: the value whose density is expected to be nearest the true one."""

from collections.abc import Sequence

import numpy as np

from .lowrank import SMALLEST_ALPHA, Spectrum
from .uncertainty import Belief

LADDER = np.geomspace(SMALLEST_ALPHA, 1e6, 65)  # up to no control at all, by factors under two
AS_GOOD = 1.02  # of the least expected squared error: the largest α within this is taken, as the steadiest


def choose_alpha(spectra: Sequence[Spectrum], beliefs: Sequence[Belief]) -> float:
    risk = np.zeros(len(LADDER))
    for spectrum, belief in zip(spectra, beliefs, strict=True):
        risk += (belief.misses(spectrum.moments(LADDER)) ** 2).sum(axis=1) + (belief.doubt**2).sum()
    return float(LADDER[risk <= AS_GOOD * risk.min()].max())
