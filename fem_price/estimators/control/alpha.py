"""Choosing α from the data: the value whose density is expected to be nearest the true one."""

from collections.abc import Sequence

import numpy as np

from .lowrank import SMALLEST_ALPHA, Spectrum
from .uncertainty import SidePosterior

LADDER = np.geomspace(SMALLEST_ALPHA, 1e6, 65)  # up to no control at all, by factors under two
AS_GOOD = 1.02  # of the least expected squared error: the largest α within this is taken, as the steadiest


def choose_alpha(spectra: Sequence[Spectrum], posteriors: Sequence[SidePosterior]) -> float:
    risk = np.zeros(len(LADDER))
    for spectrum, posterior in zip(spectra, posteriors, strict=True):
        risk += (posterior.misses(spectrum.moments(LADDER)) ** 2).sum(axis=1) + (posterior.error_root**2).sum()
    return float(LADDER[risk <= AS_GOOD * risk.min()].max())
