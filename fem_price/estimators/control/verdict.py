"""Whether exact data reject the paper's market.

The rate is linear in the first density f(ε), and a true f(ε) is nowhere negative. So we fit f(ε) to the measured rate
by non-negative least squares, a side at a time. In the right market only the discretisation's error is left over.

Noise in the price hides the misfit, and so does the response to net buying. Such data get no test.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...market import Market
from ...notices import Notice
from ...results.verdicts import FAR_OFF, Verdict
from ...series import Series
from ...support.nonnegative import nonnegative_fit
from ...support.text import percent
from ...support.values import Json
from .algorithm import Known
from .lowrank import Spectrum, decompose, sweep_duality
from .measurements import Measurements
from .problem import ControlProblem, discretise
from .settings import ControlSettings

STATISTIC = "exact_misfit"
# Of the mean rate. The default discretisation leaves right markets under 1e-5, and most wrong ones leave over 1e-3.
LIMIT = 2e-4
SETTLING = 0.1  # of the window: until then the rate may show details of f(ε) that are finer than the mesh
FEWEST = 20  # samples
NUMERICAL = 2.0  # a misfit that falls by this factor, with twice the samples, cells and steps, is not the market's
OTHER_REENTRY = 0.3  # a test has power if it rejects a re-entry that is this far off, and a diffusivity that is FAR_OFF
EXACT = ControlSettings(price_noise=0.0, rate_noise=0.0)


def verdict_of(series: Series, problem: ControlProblem, spectra: Sequence[Spectrum]) -> Verdict:
    """No choice of the user's discretisation can make the data reject the problem's market."""
    if not _can_be_tested(series, problem.measured):
        return Verdict()
    if (misfit := _misfit(problem, spectra)) <= LIMIT:
        return Verdict({STATISTIC: misfit}, has_power=_has_power(series, problem, spectra))
    market, series = problem.path.market, _without_outliers(series, problem.measured)
    default = discretise(market, series, EXACT)
    cells, steps = len(default.sides[0].space.widths), default.measured.scheme.steps
    fine = _misfit(discretise(market, series, replace(EXACT, cells=2 * cells, steps=2 * steps)))
    if fine <= LIMIT or _misfit(discretise(market, series[(len(series) - 1) % 2 :: 2], EXACT)) > NUMERICAL * fine:
        return Verdict({STATISTIC: fine}, has_power=fine <= LIMIT and _has_power(series, default, _spectra(default)))
    text = f"no density fits these exact data in this market (the rate is missed by {percent(fine)})"
    objection = Notice("equation-rejected", f"{text}: its domain, diffusivity or another term is wrong")
    return Verdict({STATISTIC: fine}, (objection,))


def verdict_on_response(problem: ControlProblem) -> Verdict:
    """Of the price to net buying. A general market's is known only for its first moments, and is not judged."""
    effect = problem.measured.impact
    if effect is None or effect.response is None or problem.path.market.general_terms:
        return Verdict()
    text = f"the price responds to net buying {effect.response:.2g} times as much as the model says"
    return Verdict(objections=(Notice("response-mismatch", text),))


def confirmation(market: Market, series: Series, noises: Json) -> Verdict:
    """Before any reconstruction. It has power if the data fit this market, and none that is far from it."""
    problem = discretise(market, series, ControlSettings(**noises))
    if not _can_be_tested(series, problem.measured):
        return Verdict()
    spectra = _spectra(problem)
    if (misfit := _misfit(problem, spectra)) > LIMIT:
        return Verdict()
    return Verdict({STATISTIC: misfit}, has_power=_has_power(series, problem, spectra))


def _has_power(series: Series, problem: ControlProblem, spectra: Sequence[Spectrum]) -> bool:
    """Whether the data fit no market that is far from the problem's in the diffusivity or in the re-entry."""
    market = problem.path.market
    if market.general_terms:  # it has more coefficients than those, and 4D-Var tests each
        return False
    for reentry in (market.reentry - OTHER_REENTRY, market.reentry + OTHER_REENTRY):
        if 0 <= reentry <= 1 and _fits(problem, _with_reentry(problem, spectra, reentry)):
            return False
    series = _without_outliers(series, problem.measured)
    others = (discretise(market.scaled("diffusivity", factor), series, EXACT) for factor in (1 / FAR_OFF, FAR_OFF))
    return not any(_fits(other, map(decompose, other.sides, other.bases, other.known)) for other in others)


def _can_be_tested(series: Series, measured: Measurements) -> bool:
    has_enough = np.isfinite(series.price + series.rate).sum() >= FEWEST
    return has_enough and not measured.is_smoothed and measured.impact is None


def _spectra(problem: ControlProblem) -> list[Spectrum]:
    return list(map(decompose, problem.sides, problem.bases, problem.known))


def _misfit(problem: ControlProblem, spectra: Sequence[Spectrum] | None = None) -> float:
    """Of the worse side."""
    return max(map(partial(_side_misfit, problem.measured), spectra or _spectra(problem), problem.known))


def _fits(problem: ControlProblem, spectra: Iterable[Spectrum]) -> bool:
    """The second side's spectrum is asked for only if the first side fits."""
    return all(misfit <= LIMIT for misfit in map(partial(_side_misfit, problem.measured), spectra, problem.known))


def _side_misfit(measured: Measurements, spectrum: Spectrum, known: Known) -> float:
    """The root mean square of the rate that is left over, over the mean rate."""
    fraction = measured.fraction
    late = fraction[1:] > fraction[0] + SETTLING * (1 - fraction[0])
    starts = spectrum.side.weighted(spectrum.starts, 0)  # a column for each unknown of f(ε)
    controls, response = spectrum.controls[:, late].T, spectrum.singular[:, None] * starts
    rate = spectrum.duality.residual[late] + controls @ (response @ known.prior)
    basis, triangle = np.linalg.qr(controls)  # the fit then has only as many rows as the spectrum has values
    reduced = triangle @ response[:, :-1]  # f(ε) is 0 at the price
    fitted = basis @ (reduced @ nonnegative_fit(reduced, rate @ basis))
    return float(np.linalg.norm(rate - fitted) / np.sqrt(late.sum()) / measured.rate.mean())


def _without_outliers(series: Series, measured: Measurements) -> Series:
    price, rate = series.price.copy(), series.rate.copy()
    price[measured.price_curve.outliers] = rate[measured.rate_curve.outliers] = np.nan
    return replace(series, price=price, rate=rate, missing=True)


def _with_reentry(problem: ControlProblem, spectra: Sequence[Spectrum], reentry: float) -> Iterator[Spectrum]:
    """Only the sources change, so the singular triplets stay."""
    for spectrum, own, other in zip(spectra, problem.known, reversed(problem.known), strict=True):
        duality, _, _ = sweep_duality(spectrum.side, own._replace(entering=reentry * other.leaving))
        yield replace(spectrum, duality=duality)
