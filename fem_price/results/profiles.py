"""The likelihood along each fitted parameter."""

from dataclasses import dataclass, replace

import numpy as np

from ..notices import Notices
from ..support.arrays import Array
from ..support.checks import one_of
from .answers import Interval, Result, row, tabled
from .fits import ParameterFit
from .priors import Marginal

FINE_POINTS = 2001  # at which the curve between its points is summed
DEEPEST = 50.0  # below its top, a log likelihood is as good as −∞


@dataclass(frozen=True, eq=False, repr=False)
class Profile(Result):
    """The log marginal likelihood along each fitted parameter.

    parameter, value, log_likelihood  the columns of profile.csv
    interval(name)                    the 90% `Interval` that they give a parameter
    fit                               the `ParameterFit` that they check
    """

    parameter: Array
    value: Array
    log_likelihood: Array
    fit: ParameterFit
    warnings: Notices = ()

    def along(self, name: str) -> tuple[Array, Array]:
        """That parameter's values, and the log likelihood at each."""
        one_of("name", name, tuple(self.fit.ranges))
        return self.value[self.parameter == name], self.log_likelihood[self.parameter == name]

    def interval(self, name: str) -> Interval:
        """The likeliest value, and the 5% and 95% quantiles of the likelihood times the prior."""
        from scipy.interpolate import PchipInterpolator  # on use, since it is slow to import

        (values, logs), prior = self.along(name), self.fit.priors[name]
        shares = prior.share(values)
        fine = np.interp(np.linspace(0, len(shares) - 1, FINE_POINTS), np.arange(len(shares)), shares)
        marginal = Marginal(fine, PchipInterpolator(shares, np.fmax(logs - logs.max(), -DEEPEST))(fine))
        low, high = prior.at_share(marginal.quantile(np.array([0.05, 0.95]))).tolist()
        return Interval(float(values[logs.argmax()]), low, high)

    def headline(self) -> str:
        return f"along {', '.join(dict.fromkeys(self.parameter))}"

    @property
    def shows_bands(self) -> bool:
        return self.fit.has_bands and not self.rejected

    def without_bands(self) -> "Profile":
        return replace(self, fit=self.fit.without_bands())

    def table_lines(self) -> list[str]:
        rows = []
        for (name, is_determined), of_fit in zip(self.fit.determined.items(), self.fit.rows(), strict=True):
            value, *band = self.interval(name)
            rows.append([*of_fit, row(name, value, band)[-1] if is_determined else ""])
        return tabled(rows, ("estimate", "90% band", "by the profile"))
