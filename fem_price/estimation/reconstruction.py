"""`reconstruct`: check the measurements, run an estimator, and say what is doubtful in its answer."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from ..calibration.market_fit import MarketFit
from ..diagnostics.doubts import Errors, beyond_reach, with_doubts
from ..errors import InputError
from ..market import Market
from ..results import Estimate
from ..series import Series
from ..support.checks import one_of
from ..support.threads import exclusive
from .models import BOLTZMANN, LASRY_LIONS, METHODS, estimator_for

# Noise, or an order that ends between two samples, can put the net buying well above the rate, but only in a few rows.
ABOVE_RATE, FEW_ROWS = 1.5, 0.2


@exclusive
def reconstruct(
    market: Market | MarketFit, series: Series, method: str | None = None, *, model: str = LASRY_LIONS, **options: Any
) -> Estimate:
    """The density at the time of the last sample, from price and rate alone.

    market  a `Market`, which is taken as known; or the result of `fit_market`, whose doubts are then carried
    method  "control", the paper's and the default, or "bayes", which gives error bars
    model   "lasry-lions", or "boltzmann", which has one estimator and so takes no method

    Options of both methods. What is left out follows from the problem.
      degree, cells              of the finite elements
    Options of "control":
      optimizer                  "direct", "cg" or "descent"
      alpha                      the penalty on the controls in the scaled problem, or "auto"
      basis                      the number of basis functions, both sides together
      prior                      a guess at the density at the first time: a `Density`, or "rest"
      steps, time_order          the number of time steps over the data, and their order from 1 to 3
      max_iterations, tolerance  for "cg" and "descent"
      first_step, armijo         β⁰ and γ of the paper's Algorithm 1, for "descent"
    Options of "bayes". A noise that is left out is fitted.
      price_noise, rate_noise    standard deviations of one measurement, taken as white
      flow_noise, shift_noise    the two kinds of random order flow; 0 turns one off
      prior_scale                the curvature of the start, taken as the same everywhere
      modes                      the number of modes that are carried
    Options of the model "boltzmann", beside degree and cells. A noise that is left out is fitted.
      collision_rate             a number, or "auto", the default
      fit_diffusivity            whether the market's diffusivity is only a first guess
      price_noise, rate_noise, spread_noise
      modes, steps               cosines that shape the start, and even time steps over the data
      max_iterations             of the Gauss–Newton method
    """
    method = estimator_for(model, method, options.get("collision_rate"))
    settings, fit = settings_for(method, options), as_fit(market)
    check_measurements(fit.market, series)
    # Each estimator is imported when it is used: together they would double the start-up time of a program.
    if method == BOLTZMANN:
        from ..estimators.overlap.estimator import estimate_overlap

        if fit.findings is not None:
            raise InputError(
                "fit_market fits the Lasry–Lions model. For the model boltzmann give a Market, with "
                "fit_diffusivity=True if its diffusivity is only a guess"
            )
        estimate = estimate_overlap(fit.market, series, settings)
        return replace(estimate, series=series, warnings=(*series.warnings, *fit.warnings, *estimate.warnings))
    if method == "control":
        from ..estimators.control.estimator import estimate_by_control

        estimate, error = estimate_by_control(fit.market, series, settings)
        error = beyond_reach(estimate, series, error)
        errors = Errors(error, error)
        if fit.findings is not None:
            from ..diagnostics.second_opinion import checked_by_bayes

            estimate, errors = checked_by_bayes(estimate, errors, fit, series)
    else:
        from ..diagnostics.second_opinion import estimate_of
        from ..estimators.bayes.fitting import fitted_mixture

        estimate, errors = estimate_of(fitted_mixture(fit.market, series, settings, fit.findings))
    if fit.cost:
        errors = replace(errors, unsure="the cost and the diffusivity are uncertain")
    return with_doubts(replace(estimate, series=series), errors, (*series.warnings, *fit.warnings))


def as_fit(market: Market | MarketFit) -> MarketFit:
    return market if isinstance(market, MarketFit) else MarketFit(market, (), None, ())


def option_names(method: str) -> set[str]:
    return {field.name for field in fields(_settings_type(method))}


def settings_for(method: str, options: dict[str, Any]) -> Any:
    if unknown := sorted(options.keys() - option_names(method)):
        raise InputError(
            f"the {'model' if method == BOLTZMANN else 'method'} {method} has no option {', '.join(unknown)}"
        )
    return _settings_type(method)(**options)


def _settings_type(method: str) -> type:
    if method == BOLTZMANN:
        from ..estimators.overlap.settings import BoltzmannSettings

        return BoltzmannSettings
    if one_of("method", method, METHODS) == "control":
        from ..estimators.control.settings import ControlSettings

        return ControlSettings
    from ..estimators.bayes.settings import BayesSettings

    return BayesSettings


def check_measurements(market: Market, series: Series) -> None:
    if not isinstance(market, Market) or not isinstance(series, Series):
        raise InputError("give a Market and then a Series; read_series makes a Series from a file or a DataFrame")
    series.check_informative()
    market.check_prices(series.price)
    if series.net_buying is not None:
        around = np.fmax(series.rate[1:], series.rate[:-1])
        if np.mean(abs(series.net_buying[1:]) > ABOVE_RATE * around) > FEW_ROWS:
            raise InputError("the net buying is often well above the rate, which counts all the volume; check its unit")
