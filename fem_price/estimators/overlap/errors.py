"""The size of the measurements' errors, fitted from the residuals, and the weight that each sample then gets."""

from dataclasses import dataclass, replace

import numpy as np

from ...models.boltzmann.readings import CHANNELS
from ...observed import PRICE
from ...residuals import OUTLIER
from ...support.arrays import Array
from .window import Window

# Shares of each channel's typical size, which for the price is the domain.
NUMERICAL = np.array([3e-6 if it is PRICE else 3e-5 for it in CHANNELS])  # what the default discretisation leaves
UNRESOLVED = np.array([1e-3 if it is PRICE else 1e-2 for it in CHANNELS])  # what a smooth start may miss after the lead
FADING = 3  # that part fades as this power of the time since the start, as the kinks of a density do
SETTLING = 8  # and as this power fades any state of the layer, so a series may begin before anyone has traded
YOUNGEST = 0.3  # of the lead: a sample this early counts for nothing already
BULK, BULK_OF_NORMAL = 0.8, 1.2816  # a quantile that ignores a fifth of outliers, and its value for |a normal error|
FASTEST_FALL = 4.0  # by iteration: a noise that fell at once would make outliers of whatever is not yet fitted


@dataclass(frozen=True, eq=False)
class Weighting:
    noise: Array  # the standard deviation of each channel
    least: Array  # its lower bound
    numerical: Array  # the part of it that the discretisation accounts for
    unresolved: Array  # for each channel and sample
    given: Array  # each channel's noise, or NaN where it is fitted

    @classmethod
    def first(cls, window: Window, lead: float, scales: Array, residuals: Array, given: Array) -> "Weighting":
        """As large as the first residuals. Even a noise that is given is reached only step by step."""
        least = NUMERICAL * scales
        # A rate that is zero in this share of the bins must scatter at least so much; the others are not outliers.
        empty = float(np.mean(window.values[1] == 0)) if window.bin else 0.0
        least[1] = max(least[1], scales[1] * np.sqrt(empty / (1 - empty)))
        age = np.maximum(window.time / lead, YOUNGEST)
        unresolved = np.outer(UNRESOLVED * scales, age**-FADING + age**-SETTLING / UNRESOLVED.max())
        noise = np.fmax([_robust_size(row, 0.0) for row in residuals], given)
        return cls(np.maximum(noise, least), least, NUMERICAL * scales, unresolved, given)

    @property
    def sd(self) -> Array:
        return np.hypot(self.noise[:, None], self.unresolved)

    def misfit(self, residuals: Array) -> float:
        """The sum of squares, but logarithmic for outliers. A residual is NaN where nothing was measured."""
        z = abs(residuals / self.sd)
        return float(np.nansum(np.minimum(z, OUTLIER) ** 2 + 2 * OUTLIER**2 * np.log(np.maximum(z / OUTLIER, 1))))

    def weights(self, residuals: Array) -> Array:
        """Times the residuals, they give a sum of squares that has the gradient of `misfit`."""
        return np.nan_to_num(1 / np.maximum(self.sd, abs(residuals) / OUTLIER))

    def refitted(self, residuals: Array, freedom: Array) -> "Weighting":
        """`freedom` is how many of each channel's samples the fit has used up."""
        own = residuals * self.noise[:, None] / self.sd
        found = np.array([_robust_size(row, used) for row, used in zip(own, freedom, strict=True)])
        wanted = np.where(np.isnan(self.given), found, self.given)
        return replace(self, noise=np.maximum.reduce([wanted, self.noise / FASTEST_FALL, self.least]))


def _robust_size(residuals: Array, used: float) -> float:
    sizes = abs(residuals[~np.isnan(residuals)])
    if not sizes.size:
        return 0.0
    kept = sizes[sizes <= OUTLIER * np.quantile(sizes, BULK) / BULK_OF_NORMAL]
    return float(np.sqrt((kept**2).sum() / max(len(kept) - used, 1)))
