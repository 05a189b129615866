"""The window, the domain and the cost, where the user gives none. They are assumptions, which a fit may improve."""

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..market import Market
from ..notices import Notice, Notices, assumed
from ..results import MarketFit
from ..series import Series
from ..support.checks import finite, positive
from ..support.durations import Duration, format_duration, parse_duration
from ..support.roughness import variance_rate

WINDOW_BINS, FEWEST_BINS = 400, 30
GROWTH = 4.0  # the most that the price may have grown or fallen by, within a chosen window
COST_SHARE = 0.005  # of the domain's width
REACH = 2.0  # beside the prices seen there is room for a random walk of this many standard deviations over the window
TREND = 2.0  # and ahead of them, for the move over the window to go on this many times as far
COSTS_OF_ROOM = 5  # and for this many costs, as the model holds only beyond one
STILL_ROOM = 0.01  # of a price that never moved
GUESSED_WINDOW = 0.1  # of width²/D, for a first guess at D: the market then moves, and does not yet settle
WELL_ABOVE_ZERO = 0.05  # of the domain's top: for prices above this, the domain stops at zero


def windowed(series: Series, window: Duration | None, choose: bool) -> Series:
    if window is None:
        return recent_window(series) if choose else series
    return series if isinstance(window, str) and window == "all" else last_part(series, window)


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


def assumed_diffusivity(market: Market, series: Series) -> float:
    """The paper's D is σ²/2 for the valuations, and the price's own σ is the only measure of that at hand.

    The window is kept between a hundredth of width²/D and all of it: then something moves, and not all has settled.
    """
    unit = market.width**2 / series.duration
    return float(np.clip(variance_rate(series.time, series.price) / 2, 0.01 * unit, unit))


def choose_domain_and_cost(
    series: Series, domain: tuple[float, float] | None, cost: float | None, likeliest: tuple[float, float] | None = None
) -> MarketFit:
    """The market has a diffusivity of 1. `likeliest` is the domain to choose, if a fit has found one."""
    series.check_informative()
    chosen = tuple(name for name, given in (("domain", domain), ("cost", cost)) if given is None)
    if domain is None:
        domain = likeliest or _domain(series, 0.0 if cost is None else positive("cost", cost))
    if cost is None:
        if np.shape(domain) != (2,):
            raise InputError(f"domain must be a pair (low, high), not {domain!r}")
        cost = float(f"{COST_SHARE * (finite('domain', domain[1]) - finite('domain', domain[0])):.3g}")
    market = Market(domain, cost, 1.0)
    market.check_prices(series.price)
    return MarketFit(market, chosen, warnings=assumptions(market, chosen))


def assumptions(market: Market, chosen: Collection[str]) -> Notices:
    low, high = market.domain
    domain = assumed("domain-assumed", f"domain {low:.10g} to {high:.10g}")
    cost = assumed("cost-assumed", f"transaction cost {market.cost:g}")
    return tuple(notice for name, notice in (("domain", domain), ("cost", cost)) if name in chosen)


def guess_market(
    series: Series, domain: tuple[float, float] | None, cost: float | None, diffusivity: float | None
) -> MarketFit:
    """For an estimator that tests or fits the diffusivity itself."""
    choice = choose_domain_and_cost(series, domain, cost)
    if diffusivity is None:
        diffusivity = GUESSED_WINDOW * choice.market.width**2 / series.duration
        choice = replace(choice, chosen=(*choice.chosen, "diffusivity"))
    return replace(choice, market=replace(choice.market, diffusivity=diffusivity))


def room_for(horizon: float, market: Market, series: Series) -> Notices:
    """A doubt if a chosen domain is too narrow for a forecast."""
    room = min(abs(series.last_price - end) for end in market.price_range)
    if REACH * math.sqrt(variance_rate(series.time, series.price) * horizon) < room:
        return ()
    within = format_duration(horizon, series.clock, 3)
    return (Notice("domain-narrow", f"within {within} the price could wander out of the domain; give a wider domain"),)


def _domain(series: Series, cost: float) -> tuple[float, float]:
    """The prices seen, at least as much again on each side, and no negative prices if there is room without them."""
    low, high = float(np.nanmin(series.price)), float(np.nanmax(series.price))
    margin = max(
        high - low, REACH * np.sqrt(variance_rate(series.time, series.price) * series.duration), COSTS_OF_ROOM * cost
    )
    if margin <= 1e-9 * max(abs(low), abs(high)):
        margin = STILL_ROOM * abs(high) or 0.5
    digits = 1 - int(np.floor(np.log10(margin)))
    ahead = TREND * (series.last_price - series.price[np.isnan(series.price).argmin()])
    bottom, top = round(float(low - max(margin, -ahead)), digits), round(float(high + max(margin, ahead)), digits)
    return (0.0 if bottom < 0 and low > max(WELL_ABOVE_ZERO * top, 2 * cost) else bottom), top
