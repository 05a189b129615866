"""What a fit found of a market's parameters."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING, Self

import numpy as np
from scipy.special import ndtr

from ..errors import InputError
from ..support.arrays import Z90, Array
from ..support.checks import whole_number
from ..support.values import Json, Value
from .answers import Interval, rounded, row
from .priors import Marginal, RangePrior, marginal_about, normal_density

if TYPE_CHECKING:
    import pandas as pd

DETERMINED = 0.5  # of its range: a parameter whose 90% interval is wider is not determined
STRONG, MOST_PAIRS = 0.8, 3  # a correlation that is put into words, and how many are
TIGHT, PART = 0.3, 0.2  # the sd of a combination of normal scores that counts as fixed; and the least weight in it
MOST_DRAWS = 1_000_000


@dataclass(frozen=True, eq=False, repr=False)
class ParameterFit(Value):
    """What the method "4dvar" found of the market.

    parameters       by name, the 90% `Interval` of each parameter that had a range
    determined       by name, whether that interval is at most half as wide as the range. If not, it says little
    correlation      of each two parameters, as in correlation["d"]["k"]
    log_evidence     the logarithm of the samples' probability density under this equation and these ranges
    p_value          of the test of the market, which rejects below 0.002. None if no test was made
    sample(n, seed)  a DataFrame of draws from the posterior, with a column for each parameter
    ranges           those that were given
    """

    ranges: dict[str, tuple[float, float]]
    # The posterior of the parameters' normal scores is a Gaussian about each of its peaks, the highest first.
    weights: Array
    scores: Array
    covariances: Array
    log_evidence: float
    p_value: float | None = None
    is_exact: bool = False  # whether the errors are no larger than those of a discretisation

    def __repr__(self) -> str:
        found = [f"{name} {value} {band}".rstrip() for name, value, band in self.rows()]
        return f"<ParameterFit: {', '.join([*found, f'log evidence {self.log_evidence:.1f}'])}>"

    @property
    def priors(self) -> dict[str, RangePrior]:
        return {name: RangePrior(*ends) for name, ends in self.ranges.items()}

    @property
    def has_bands(self) -> bool:
        return bool(np.isfinite(self.covariances).all())

    def without_bands(self) -> Self:
        return replace(self, covariances=np.full_like(self.covariances, np.nan))

    def _marginals(self, place: int) -> list[Marginal]:
        """Of that parameter, about each peak."""
        sds = np.sqrt(self.covariances[:, place, place])
        return list(map(marginal_about, self.scores[:, place].tolist(), sds.tolist()))

    @cached_property
    def parameters(self) -> dict[str, Interval]:
        """The value at the highest peak, and the 5% and 95% quantiles of all the peaks together."""
        found = {}
        for place, (name, prior) in enumerate(self.priors.items()):
            low, high = prior.at_share(self._band(place)).tolist() if self.has_bands else (math.nan, math.nan)
            found[name] = Interval(float(prior.value(self.scores[0, place])), low, high)
        return found

    def _band(self, place: int) -> Array:
        marginals = self._marginals(place)
        shares = np.unique(np.concatenate([it.shares for it in marginals]))
        below = self.weights @ [np.interp(shares, it.shares, it.cumulative) for it in marginals]
        return np.interp([0.05, 0.95], below, shares)

    @property
    def determined(self) -> dict[str, bool]:
        widths = {name: np.ptp(prior.share(np.array(self.parameters[name]))) for name, prior in self.priors.items()}
        return {name: bool(width <= DETERMINED) for name, width in widths.items()}

    @cached_property
    def _covariance(self) -> Array:
        apart = self.scores - self.weights @ self.scores
        return np.tensordot(self.weights, self.covariances + apart[:, :, None] * apart[:, None], 1)

    @property
    def correlation(self) -> dict[str, dict[str, float]]:
        sd = np.sqrt(self._covariance.diagonal())
        rows = zip(self.ranges, (self._covariance / np.outer(sd, sd)).tolist(), strict=True)
        return {name: dict(zip(self.ranges, values, strict=True)) for name, values in rows}

    def draws(self, n: int, seed: int) -> dict[str, Array]:
        rng, n = np.random.default_rng(whole_number("seed", seed, 0, 2**63)), whole_number("n", n, 1, MOST_DRAWS)
        if not self.has_bands:
            raise InputError("the fit did not converge, so there is no posterior to draw from")
        peaks, shares = rng.choice(len(self.weights), n, p=self.weights), np.empty((n, len(self.ranges)))
        for peak in np.unique(peaks) if self.ranges else ():
            covariance, rows = self.covariances[peak], peaks == peak
            errors = rng.multivariate_normal(np.zeros(len(covariance)), covariance, rows.sum())
            for place, levels in enumerate(ndtr(errors / np.sqrt(covariance.diagonal())).T):
                shares[rows, place] = self._marginals(place)[peak].quantile(levels)
        return {name: prior.at_share(it) for (name, prior), it in zip(self.priors.items(), shares.T, strict=True)}

    def sample(self, n: int, seed: int = 0) -> "pd.DataFrame":
        """A DataFrame of n draws from the posterior, with a column for each parameter."""
        import pandas as pd  # on use, since it is slow to import

        return pd.DataFrame(self.draws(n, seed), index=range(n))

    def at_ends(self) -> dict[str, float]:
        """By name, the end of its range from which the data cannot tell a parameter that is determined."""
        found = {}
        for place, (name, ends) in enumerate(self.ranges.items()):
            if self.determined[name]:
                logs = self._marginals(place)[0].logs
                nearer = 0 if logs[0] > logs[-1] else -1
                if logs[nearer] > logs.max() - Z90**2 / 2:
                    found[name] = ends[nearer]
        return found

    @property
    def record(self) -> Json:
        """For a summary."""
        parameters = {
            name: {**interval._asdict(), "determined": self.determined[name], "range": self.ranges[name]}
            for name, interval in self.parameters.items()
        }
        peaks = {name: getattr(self, name) for name in ("weights", "scores", "covariances")}
        found = {"log_evidence": self.log_evidence, "p_value": self.p_value, "exact": self.is_exact}
        return {"parameters": parameters, "correlation": self.correlation, **found, "peaks": peaks}

    @classmethod
    def from_record(cls, record: Json) -> Self:
        ranges = {name: (it["range"][0], it["range"][1]) for name, it in record["parameters"].items()}
        weights, scores, covariances = (
            np.array(record["peaks"][name], dtype=float) for name in ("weights", "scores", "covariances")
        )
        covariances = covariances.reshape(len(weights), len(ranges), len(ranges))
        return cls(ranges, weights, scores, covariances, record["log_evidence"], record["p_value"], record["exact"])

    def rows(self) -> list[list[str]]:
        """Of the answer's table."""
        return [
            row(name, value, band) if self.determined[name] or not self.has_bands else [name, "not determined", ""]
            for name, (value, *band) in self.parameters.items()
        ]

    def lines(self) -> list[str]:
        """The strong correlations, and what the data fix of the parameters that they do not determine."""
        if not self.has_bands:
            return []
        correlation, determined = self.correlation, [name for name, it in self.determined.items() if it]
        pairs = sorted(combinations(determined, 2), key=lambda pair: -abs(correlation[pair[0]][pair[1]]))
        lines = [
            f"{one} and {other} trade against each other (correlation {correlation[one][other]:.2f})."
            for one, other in pairs[:MOST_PAIRS]
            if abs(correlation[one][other]) > STRONG
        ]
        if len(self.weights) > 1:
            lines.append(
                f"The data also allow {self._peak(1)} (probability {self.weights[1]:.2f}); the bands include that."
            )
        return lines + self._fixed_combinations()

    def _peak(self, number: int) -> str:
        words = []
        for place, (name, prior) in enumerate(self.priors.items()):
            low, high = prior.at_share(self._marginals(place)[number].quantile(np.array([0.05, 0.95])))
            words.append(f"{name} = {rounded(float(prior.value(self.scores[number, place])), high - low)}")
        return ", ".join(words)

    def _fixed_combinations(self) -> list[str]:
        """The directions in which the highest peak is narrow, among the parameters that are not determined."""
        loose = np.flatnonzero([not it for it in self.determined.values()])
        variances, directions = np.linalg.eigh(self.covariances[0][np.ix_(loose, loose)])
        lines = []
        for direction in directions.T[variances < TIGHT**2]:
            if len(parts := np.flatnonzero(abs(direction) > PART)) > 1:
                lines.append(self._combination(loose[parts], direction[parts]))
        return lines

    def _combination(self, places: Array, direction: Array) -> str:
        """As a sum of those parameters, or of their logarithms where their priors are uniform in that."""
        names = [list(self.ranges)[place] for place in places]
        priors = [self.priors[name] for name in names]
        scores = self.scores[0, places]
        slopes = np.array([prior.span * normal_density(score) for prior, score in zip(priors, scores, strict=True)])
        weights = np.array([float(f"{it:.2g}") for it in direction / slopes * slopes[0] / direction[0]])
        value = weights @ [prior.scaled(self.parameters[name].value) for name, prior in zip(names, priors, strict=True)]
        half = Z90 * math.sqrt((weights * slopes) @ self.covariances[0][np.ix_(places, places)] @ (weights * slopes))
        terms = [f"log({name})" if prior.is_logarithmic else name for name, prior in zip(names, priors, strict=True)]
        text = terms[0]
        for weight, term in zip(weights[1:], terms[1:], strict=True):
            text += f" {'+' if weight > 0 else '-'} {term if abs(weight) == 1 else f'{abs(weight):g} {term}'}"
        ends = " to ".join(rounded(end, half) for end in (value - half, value + half))
        return f"The data do fix {text}: {rounded(value, half)}, with the 90% band {ends}."
