"""`fit_market`: a market for a series, with its diffusivity found from the data or tested against them."""

from dataclasses import replace
from typing import Any

from ..calibration.choices import choose_domain_and_cost, room_for
from ..errors import InputError
from ..market import TERMS, put_in
from ..models.equation import check_is_the_papers
from ..reading import is_frame, read_series
from ..results import MarketFit
from ..series import Series
from ..support.checks import instance
from ..support.durations import Duration, parse_duration
from ..support.threads import exclusive


@exclusive
def fit_market(
    series: Any,
    *,
    domain: tuple[float, float] | None = None,
    cost: float | None = None,
    diffusivity: float | None = None,
    horizon: Duration | None = None,
    **terms: Any,
) -> MarketFit:
    """A market for this series.

    series       a `Series`, or a DataFrame, which `read_series` then reads
    domain       the range of prices; if None, one is chosen around those seen, and the bands carry its uncertainty
    cost         the transaction cost; if None, it is found from the net buying, or else 0.5% of the domain
    diffusivity  if None, it is found from the data. One that is given is tested against them, and so is the domain
    horizon      of the forecast to come. It changes nothing, but a chosen domain that is too narrow earns a warning
    terms        the other arguments of a `Market`. Only their defaults are taken: a general market cannot be fitted
    """
    # On use: the filter takes as long to import as DOLFINx, and the method control can do without it.
    from ..calibration.conclusions import in_domain, with_domain_weighed

    given = {"domain": domain, "cost": cost, "diffusivity": diffusivity}
    if unknown := terms.keys() - TERMS:
        raise InputError(f"fit_market has no option {', '.join(sorted(unknown))}")
    check_is_the_papers({"diffusivity": diffusivity} | terms, "a fit of the market")
    numbers = put_in(given | terms)
    cost, diffusivity = numbers["cost"], numbers["diffusivity"]
    series = read_series(series) if is_frame(series) else instance("series", series, Series)
    choice = choose_domain_and_cost(series, domain, cost)
    if horizon is not None:
        horizon = parse_duration("horizon", horizon, series.clock)
    if domain is None:
        fit = with_domain_weighed(choice, series, cost, diffusivity)
    else:
        fit, _ = in_domain(choice, series, diffusivity)
    narrow = room_for(horizon, fit.market, series) if domain is None and horizon is not None else ()
    chosen = tuple(name for name, value in given.items() if value is None)
    return replace(fit, chosen=chosen, warnings=(*fit.warnings, *narrow))
