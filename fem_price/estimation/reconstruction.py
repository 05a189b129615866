"""`reconstruct`: check the measurements, run an estimator, and say what is doubtful in its answer."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..diagnostics.doubts import judged
from ..diagnostics.second_opinion import checked_by_bayes, tested_by_4dvar
from ..errors import InputError
from ..market import Market
from ..models.equation import form_doubts, origin_notices, with_form_and_origin
from ..models.table import DEFAULT_MODEL, check_orders, model_named
from ..notices import Notice
from ..observed import PREDICTED
from ..results import Estimate, MarketFit
from ..series import Series
from ..support.checks import flag, instance
from ..support.threads import exclusive
from .markets import check_takes, method_of, record_of
from .table import METHODS, estimator_named, settings_for

# Noise, or an order that ends between two samples, can put the net buying well above the rate, but only in a few rows.
ABOVE_RATE, FEW_ROWS = 1.5, 0.2


@exclusive
def reconstruct(
    market: Market | MarketFit,
    series: Series,
    method: str | None = None,
    *,
    model: str = DEFAULT_MODEL,
    test: bool = True,
    **options: Any,
) -> Estimate:
    """The density at the time of the last sample, from price and rate alone.

    market  a `Market`, which is taken as known; or the result of `fit_market`, whose doubts are then carried
    method  "control", the paper's and the default; "bayes", a Kalman filter, which takes only the paper's model; or
            "4dvar", which takes any market, and is the default for one that is nonlinear or has a range
    model   "lasry-lions", or "boltzmann", which has one estimator, of the same name
    test    whether to test the market against the data. What a method finds on its way is reported anyhow

    Options of all three methods. What is left out follows from the problem.
      degree, cells              of the finite elements
      price_noise, rate_noise    the standard deviation of one measurement, if it is known and white. For "control", 0
                                 says that the samples are exact, and they are then not smoothed
    Options of "control":
      optimizer                  "direct", "cg" or "descent"
      alpha                      the penalty on the controls in the scaled problem, or "auto"
      basis                      the number of basis functions, both sides together
      prior                      a guess at the density at the first time: a `Density`, or "rest"
      steps, time_order          the number of time steps over the data, and their order from 1 to 3
      max_iterations, tolerance  for "cg" and "descent"
      first_step, armijo         β⁰ and γ of the paper's Algorithm 1, for "descent"
    Options of "bayes". A noise that is left out is fitted.
      flow_noise, shift_noise    the two kinds of random order flow; 0 turns one off
      prior_scale                the curvature of the start, taken as the same everywhere
      modes                      the number of modes that are carried
    Options of "4dvar". A noise that is left out is fitted. Unless cells or steps are given, both are refined as needed.
      steps, modes               time steps over the data, and the modes that shape each side of the start
      max_iterations             of the Gauss–Newton method
    Options of the model "boltzmann", beside degree and cells. A noise that is left out is fitted.
      collision_rate             a number, or "auto", the default
      fit_diffusivity            whether the market's diffusivity is only a first guess
      spread_noise               the standard deviation of one spread, beside price_noise and rate_noise
      modes, steps               cosines that shape the start, and equal time steps over the data
      max_iterations             of the Gauss–Newton method
    """
    fit, test = as_fit(market), flag("test", test)
    method = method_of(fit.market.kept(), model, method)
    settings = settings_for(method, options)
    check_measurements(fit.market, series, model)
    check_takes(fit.market.kept(), model, method)
    fit = replace(fit, market=with_form_and_origin(fit.market if METHODS[method].general else fit.market.plain, series))
    analysis = estimator_named(method).estimate(fit, series, settings)
    if test:
        analysis = analysis.with_verdict(analysis.test())
    if analysis.residuals is None and fit.findings is not None:
        analysis = checked_by_bayes(analysis, fit, series)
    if analysis.residuals is None and fit.market.general_terms and test:
        analysis = tested_by_4dvar(analysis, fit.market, series)
    estimate = analysis.with_verdict(fit.verdict).estimate
    doubts = form_doubts(fit.market, series.time[0], series.time[-1], series.last_price)
    doubts += origin_notices(fit.market, series)
    warnings = (*series.warnings, *_unused(series, model), *fit.warnings, *doubts, *estimate.warnings)
    estimate = replace(estimate, series=series, intervals=estimate.intervals | fit.intervals, warnings=warnings)
    estimate = replace(estimate, findings=record_of(fit) | estimate.findings)
    if chosen := [*fit.chosen, *estimate.parameters.get("chosen", ())]:
        estimate = replace(estimate, parameters=estimate.parameters | {"chosen": chosen})
    return judged(analysis._replace(estimate=estimate))


def _unused(series: Series, model: str) -> Iterator[Notice]:
    for quantity in PREDICTED:
        if quantity.name in series.observed and quantity not in model_named(model).observes:
            yield Notice("input-ignored", f"the model {model} has no {quantity.name}, so that column is not used")


def as_fit(market: Market | MarketFit) -> MarketFit:
    return market if isinstance(market, MarketFit) else MarketFit(instance("market", market, Market))


def check_measurements(market: Market, series: Series, model: str = DEFAULT_MODEL) -> None:
    instance("market", market, Market)
    if not isinstance(series, Series):
        raise InputError("series must be a Series; read_series makes one from a file or a DataFrame")
    series.check_informative()
    market.check_prices(series.price)
    if series.net_buying is not None and series.net_buying.any():
        check_orders(model, "leave out the series' net buying")
        around = np.fmax(series.rate[1:], series.rate[:-1])
        if np.mean(abs(series.net_buying[1:]) > ABOVE_RATE * around) > FEW_ROWS:
            raise InputError("the net buying is often well above the rate, which counts all the volume; check its unit")
