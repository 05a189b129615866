"""The window, domain, cost and diffusivity, chosen from the data where the user gives none."""

from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..market import Market
from ..results import Interval
from ..series import Series
from ..support.checks import positive
from ..support.durations import Duration, parse_duration
from ..support.threads import exclusive

WINDOW_BINS, FEWEST_BINS = 400, 30
GROWTH = 4.0  # the most that the price may have grown or fallen by, within a chosen window
COST_SHARE = 0.005  # of the domain's width
REACH = 4.0  # the domain has room for a random walk of this many standard deviations over the horizon


@dataclass(frozen=True)
class MarketFit:
    market: Market
    chosen: tuple[str, ...]  # the parameters that came from the data
    diffusivity: Interval | None  # the likelihood's 90% interval, if it was asked and could tell
    warnings: tuple[str, ...]


def last_part(series: Series, window: Duration) -> Series:
    return series[series.time >= series.time[-1] - parse_duration("window", window, series.clock) * (1 + 1e-12)]


def recent_window(series: Series) -> Series:
    """The model has one domain and one diffusivity, which no long history has."""
    recent = series[-WINDOW_BINS:]
    backward = recent.price[::-1]
    if np.isnan(backward).all() or not np.nanmin(backward) > 0:
        return recent
    with np.errstate(invalid="ignore"):
        too_far = np.fmax.accumulate(backward) > GROWTH * np.fmin.accumulate(backward)
    return recent[-max(int(too_far.argmax()), FEWEST_BINS) :] if too_far.any() else recent


def variance_rate(series: Series) -> float:
    """σ²: the price's squared changes per unit of time."""
    priced = series[~np.isnan(series.price)]
    return float((np.diff(priced.price) ** 2).sum() / priced.duration)


@exclusive
def fit_market(
    series: Series,
    *,
    domain: tuple[float, float] | None = None,
    cost: float | None = None,
    diffusivity: float | None = None,
    horizon: Duration | None = None,
) -> MarketFit:
    """A market for this series. What is None is chosen; a chosen domain leaves room for `horizon`."""
    series.check_informative()
    chosen = tuple(
        name for name, value in (("domain", domain), ("cost", cost), ("diffusivity", diffusivity)) if value is None
    )
    warnings, interval = [], None
    if domain is None:
        ahead = 0.0 if horizon is None else parse_duration("horizon", horizon, series.clock)
        domain = _domain(series, ahead, 0.0 if cost is None else positive("cost", cost))
    if cost is None:
        if np.shape(domain) != (2,):
            raise InputError(f"domain must be a pair (low, high), not {domain!r}")
        cost = float(f"{COST_SHARE * (domain[1] - domain[0]):.3g}")
        warnings.append(
            f"the cost {cost:g} is an assumption ({COST_SHARE:.1%} of the domain), since the data cannot tell it. "
            "Densities and masses grow in proportion to it; the forecast hardly depends on it"
        )
    market = Market(domain, cost, 1.0 if diffusivity is None else diffusivity)
    market.check_prices(series.price)
    if diffusivity is None:
        from ..bayes.diffusivity import fit_diffusivity  # on use, as in reconstruct

        found = fit_diffusivity(market, series)
        if isinstance(found, str):
            # The paper's D is σ²/2 for the valuations. The price's own σ is the only measure of that at hand.
            window = np.clip(variance_rate(series) / 2 * series.duration / market.width**2, 0.01, 1)
            diffusivity = float(window * market.width**2 / series.duration)
            warnings.append(f"the data cannot tell the diffusivity ({found}), so {diffusivity:.3g} is an assumption")
        else:
            interval, diffusivity = found, found.value
    return MarketFit(replace(market, diffusivity=diffusivity), chosen, interval, tuple(warnings))


def _domain(series: Series, horizon: float, cost: float) -> tuple[float, float]:
    """The prices seen, as much again on each side, and no negative prices if there is room without them."""
    low, high = float(np.nanmin(series.price)), float(np.nanmax(series.price))
    margin = max(high - low, REACH * np.sqrt(variance_rate(series) * horizon), 5 * cost)
    if margin <= 1e-9 * max(abs(low), abs(high)):
        margin = 0.01 * abs(high) or 0.5
    digits = 1 - int(np.floor(np.log10(margin)))
    bottom, top = round(float(low - margin), digits), round(float(high + margin), digits)
    return (0.0 if bottom < 0 and low > max(0.05 * top, 2 * cost) else bottom), top
