"""`reconstruct`: check the measurements, run an estimator, and say what is doubtful in its answer."""

from dataclasses import fields, replace
from typing import Any

from ..errors import InputError
from ..market import Market
from ..results import Estimate
from ..series import Series
from ..support.checks import one_of
from ..support.threads import exclusive

METHODS = ("control", "bayes")
WRONG_SIGN = 1e-4  # a smaller share of the mass with the wrong sign is numerical error


@exclusive
def reconstruct(market: Market, series: Series, method: str = "control", **options: Any) -> Estimate:
    """The density at the time of the last sample, from price and rate alone.

    `method` is "control", the paper's, or "bayes", which gives error bars. docs/api.md lists the options of each.
    """
    settings = settings_for(method, options)
    check_measurements(market, series)
    # Each estimator is imported when it is used: together they would double the start-up time of a command.
    if method == "control":
        from ..control.estimator import estimate_by_control

        estimate = estimate_by_control(market, series, settings)
    else:
        from ..bayes.estimator import fitted_estimator

        estimate = fitted_estimator(market, series, settings).estimate()
    return with_warnings(replace(estimate, series=series), series.warnings)


def option_names(method: str) -> set[str]:
    return {field.name for field in fields(_settings_type(method))}


def settings_for(method: str, options: dict[str, Any]) -> Any:
    if unknown := sorted(options.keys() - option_names(method)):
        raise InputError(f"the method {method} has no option {', '.join(unknown)}")
    return _settings_type(method)(**options)


def _settings_type(method: str) -> type:
    if one_of("method", method, METHODS) == "control":
        from ..control.settings import ControlSettings

        return ControlSettings
    from ..bayes.settings import BayesSettings

    return BayesSettings


def check_measurements(market: Market, series: Series) -> None:
    if not isinstance(market, Market) or not isinstance(series, Series):
        raise InputError("give a Market and then a Series; read_series makes a Series from a file or a DataFrame")
    series.check_informative()
    market.check_prices(series.price)


def with_warnings(estimate: Estimate, earlier: tuple[str, ...] = ()) -> Estimate:
    found = [*earlier, *estimate.warnings]
    if (share := estimate.density.wrong_sign) > WRONG_SIGN:
        found.append(
            f"{100 * share:.2g}% of the estimated mass has the wrong sign (vendors below the price, or buyers above "
            "it), so the model fits the data poorly or the window is too short; a forecast starts from it as it is"
        )
    low, high = estimate.market.price_range
    if not low < estimate.stationary_price < high:
        found.append("the estimated masses give no stationary price inside the model's range")
    return replace(estimate, warnings=tuple(found))
