"""From the arguments that a user gave for a market to a whole one, and which methods can take it."""

from dataclasses import fields, replace

from ..calibration.choices import guess_market
from ..errors import InputError
from ..market import Market, put_in
from ..models.equation import check_is_the_papers, is_nonlinear, terms_beyond_the_paper, with_form_and_origin
from ..models.table import model_named
from ..results import MarketFit
from ..series import Series
from ..support.values import Json, Options
from .calibrating import fit_market
from .table import METHODS, estimator_named, method_for, settings_for

MARKET = {field.name for field in fields(Market)}
CAN_BE_CHOSEN = ("domain", "cost", "diffusivity")


def given_market(options: Options) -> Options:
    """Of these options the market's, without those that are None or "auto"."""
    own = {name: value for name, value in options.items() if name in MARKET and value is not None}
    return {
        name: it for name, it in own.items() if not (name in CAN_BE_CHOSEN and isinstance(it, str) and it == "auto")
    }


def method_of(market: Options, model: str, method: str | None) -> str:
    """The one that was named, or else the default for a market with these arguments."""
    if method is not None or not terms_beyond_the_paper(market) or not market.keys() >= set(CAN_BE_CHOSEN):
        return method_for(model, method)
    whole = with_form_and_origin(Market(**market))
    return method_for(model, None, fits_parameters=bool(whole.ranges) or is_nonlinear(whole))


def check_takes(market: Options, model: str, method: str | None = None) -> None:
    """`market` is the arguments of a Market, or some of them."""
    if not model_named(model).general:
        check_is_the_papers(market, f"the model {model}")
    if method is not None and not METHODS[method].general:
        check_is_the_papers(market, f"the method {method}")


def check_market(market: Options, model: str, method: str) -> None:
    """Before any data are read."""
    check_takes(market, model, method)
    terms, missing = terms_beyond_the_paper(market), [name for name in CAN_BE_CHOSEN if name not in market]
    if terms and missing:
        raise InputError(
            f"nothing is chosen for a market with its own {terms[0]}, so give its {' and '.join(missing)} too. To fit "
            "a number, name it and give it a range, as in --diffusivity d --parameter d=0.1:10"
        )


def calibrated(
    series: Series, method: str, market: Options, options: Options, midnight: float | None, test: bool = True
) -> tuple[MarketFit, Options]:
    """The market, and the options that tell an estimator which fits the diffusivity itself to do so.

    `options` are the estimator's, and `midnight` is the origin of t for dated data. Without `test`, a
    market that is given whole is taken as it is.
    """
    if terms_beyond_the_paper(market):
        origin = market.get("time_origin", midnight)
        return MarketFit(with_form_and_origin(replace(Market(**market), time_origin=origin))), {}
    market = put_in(market)
    domain, cost, diffusivity = (market.get(name) for name in CAN_BE_CHOSEN)
    estimator, guess = estimator_named(method), guess_market(series, domain, cost, diffusivity)
    can_find_cost = cost is None and series.net_buying is not None and series.net_buying.any()  # only fit_market can
    if (fitting := estimator.fitting_options(guess)) is not None and not can_find_cost:
        return guess, fitting
    if market.keys() >= set(CAN_BE_CHOSEN):
        whole = Market(**market)
        if not test:
            return MarketFit(whole), {}
        series.check_informative()
        whole.check_prices(series.price)
        if fit := estimator.confirmed(whole, series, settings_for(method, options)):
            return fit, {}
    return fit_market(series, domain=domain, cost=cost, diffusivity=diffusivity), {}


def record_of(fit: MarketFit) -> Json:
    """For the summary's results."""
    record: Json = {"diffusivity_allowed": fit.allowed} if fit.allowed else {}
    for name in ("diffusivity", "cost"):
        if name in fit.chosen and fit.findings is not None:
            record |= {f"{name}_identified": name in fit.intervals, name: fit.intervals.get(name)}
    return record
