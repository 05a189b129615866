"""The window, the domain and the cost, where the user gives none. The data tell none of them: they are assumptions."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..market import Market
from ..series import Series
from ..support.checks import positive
from ..support.durations import Duration, parse_duration
from ..support.roughness import variance_rate

WINDOW_BINS, FEWEST_BINS = 400, 30
GROWTH = 4.0  # the most that the price may have grown or fallen by, within a chosen window
COST_SHARE = 0.005  # of the domain's width
REACH = 2.0  # beside the prices seen there is room for a random walk of this many standard deviations over the window
COSTS_OF_ROOM = 5  # and for this many costs, as the model holds only beyond one
STILL_ROOM = 0.01  # of a price that never moved
WELL_ABOVE_ZERO = 0.05  # of the domain's top: for prices above this, the domain stops at zero


@dataclass(frozen=True)
class Choice:
    market: Market  # with a diffusivity of 1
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


def assumed_diffusivity(market: Market, series: Series) -> float:
    """The paper's D is σ²/2 for the valuations, and the price's own σ is the only measure of that at hand.

    The window is kept between a hundredth of width²/D and all of it: then something moves, and not all has settled.
    """
    unit = market.width**2 / series.duration
    return float(np.clip(variance_rate(series.time, series.price) / 2, 0.01 * unit, unit))


def choose_domain_and_cost(series: Series, domain: tuple[float, float] | None, cost: float | None) -> Choice:
    series.check_informative()
    warnings = []
    if domain is None:
        domain = _domain(series, 0.0 if cost is None else positive("cost", cost))
        warnings.append(
            f"the domain {domain[0]:.10g} to {domain[1]:.10g} is an assumption. The masses and the stationary price "
            "depend on it, and so do the diffusivity and the density's size: with a domain twice as wide, a fitted "
            "diffusivity can be four times as large. A forecast over a short horizon hardly depends on it"
        )
    if cost is None:
        if np.shape(domain) != (2,):
            raise InputError(f"domain must be a pair (low, high), not {domain!r}")
        cost = float(f"{COST_SHARE * (domain[1] - domain[0]):.3g}")
        warnings.insert(
            0,
            f"the cost {cost:g} is an assumption ({COST_SHARE:.1%} of the domain), since price and rate cannot tell "
            "it. Densities and masses grow in proportion to it; the forecast hardly depends on it",
        )
    market = Market(domain, cost, 1.0)
    market.check_prices(series.price)
    return Choice(market, tuple(warnings))


def _domain(series: Series, cost: float) -> tuple[float, float]:
    """The prices seen, at least as much again on each side, and no negative prices if there is room without them."""
    low, high = float(np.nanmin(series.price)), float(np.nanmax(series.price))
    margin = max(
        high - low, REACH * np.sqrt(variance_rate(series.time, series.price) * series.duration), COSTS_OF_ROOM * cost
    )
    if margin <= 1e-9 * max(abs(low), abs(high)):
        margin = STILL_ROOM * abs(high) or 0.5
    digits = 1 - int(np.floor(np.log10(margin)))
    bottom, top = round(float(low - margin), digits), round(float(high + margin), digits)
    return (0.0 if bottom < 0 and low > max(WELL_ABOVE_ZERO * top, 2 * cost) else bottom), top
