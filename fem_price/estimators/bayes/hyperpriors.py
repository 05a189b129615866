"""The bounds and the weak prior of each hyperparameter. They follow from a few scales that are read off the series."""

import math
from dataclasses import dataclass

import numpy as np

from ...hyperparameters import CROWDS
from ...market import Market
from ...noise import Noise
from ...series import Series
from ...support.roughness import growth_of, noise_level, tick_of, variance_rate, wanders
from .mixture import EXACT
from .observation import PRICE_FLOOR, RATE_FLOOR
from .scoring import Prior, Priors

CURVATURE = Prior(math.log(1e-2), math.log(1e3), centre=math.log(Noise.prior), sd=1.5)
CROWD = Prior(math.log(1e-2), math.log(1e3), centre=0.0, sd=1.5)
GROWTH = Prior(0.0, math.log(100), centre=0.0, sd=2.0)
RATE_POWER = Prior(0.0, 2.0, centre=0.5, sd=1.0)
DEPTH_POWER = Prior(0.0, 1.0, centre=1.0, sd=0.3)  # real markets take an order alike, however busy they are
BURST_POWER = Prior(0.0, 1.0, centre=0.5, sd=0.25)  # between a linear impact and none, and likeliest a square root
LONGEST_MEMORY = 1 / 16  # of the window: an error that lasts longer cannot be told from the signal
MEMORY_SD = 1.15  # a correlation of 0.9 is then two standard deviations from none
SHARPEST_TICK = 0.01  # of a tick: the least error before rounding. Less would make the likelihood a staircase
THINNEST_FITTED, ROOM_TAKEN = 1e-4, 0.9  # a fitted cost: of the domain; of the way from the prices to its nearer end
FLOW_SD = 2.0
# Traded prices that wander are expected to be a random walk, which is a shift. Else a fit can put their moves down to
# flow, which relaxes, and so foresee a return that does not come. A move counts for at most SPIKE times the roughness.
WALK_SD, SPIKE = 0.3, 10.0
LEEWAY = 4.0


@dataclass(frozen=True)
class Scales:
    """Of a series, in its own units."""

    typical_rate: float
    step: float  # the usual time between samples
    tick: float
    price_roughness: float  # the size that the errors would have if they were all there is to its roughness
    rate_roughness: float
    prices_wander: bool  # whether traded prices move like a random walk
    price_growth: float  # the logarithm of the factor by which the errors surely grow along it; else 0
    rate_growth: float

    @classmethod
    def of(cls, market: Market, series: Series, has_ticks: bool) -> "Scales":
        time, rates = series.time, series.rate[series.rate >= 0]
        typical_rate = float(np.minimum(rates, 5 * np.quantile(rates[rates > 0], 0.75)).mean())  # but for spikes
        prices_wander = bool(series.bin) and wanders(time, series.price)
        return cls(
            typical_rate,
            step=float(np.median(np.diff(time))),
            tick=tick_of(series.price) if has_ticks else 0.0,
            price_roughness=max(noise_level(time, series.price, 4), PRICE_FLOOR * market.width),
            rate_roughness=max(noise_level(time, series.rate, 4), RATE_FLOOR * typical_rate),
            prices_wander=prices_wander,
            # A price that wanders more than it did is order flow's doing, and no growth of the errors.
            price_growth=0.0 if prices_wander else growth_of(time, series.price),
            rate_growth=0.0 if prices_wander else growth_of(time, series.rate),
        )


def hyperpriors(market: Market, series: Series, scales: Scales, given: dict[str, float], cost_free: bool) -> Priors:
    """A noise that is `given` is not fitted, and nor is what would refine it."""
    memory = Prior(0.0, math.log(max(LONGEST_MEMORY * series.duration / scales.step, 2)), sd=MEMORY_SD)
    priors: dict[str, Prior] = {}
    if "price" not in given:
        priors["price"] = _between(max(PRICE_FLOOR * market.width, SHARPEST_TICK * scales.tick), market.width)
        if scales.price_growth:
            priors["price_growth"] = GROWTH
        if not series.bin:  # a trade's price is a price: what lasts in it is no error
            priors["price_memory"] = memory
    if "rate" not in given:
        # If a share z of the bins is empty, the rate scatters by at least √(z/(1 − z)) of its mean. Without this
        # bound, the fit calls the zeros exact and every trade an outlier.
        scatter = math.sqrt(series.empty_share / (1 - series.empty_share))
        priors["rate"] = _between(max(RATE_FLOOR, scatter) * scales.typical_rate, 100 * scales.typical_rate)
        priors["rate_memory"], priors["rate_power"] = memory, RATE_POWER
        if scales.rate_growth:
            priors["rate_growth"] = GROWTH
    if "prior" not in given:
        priors |= {"prior": CURVATURE, "buyers_crowd": CROWD, "vendors_crowd": CROWD}
    priors |= {name: prior for name, prior in _process_noise(market, series, scales).items() if name not in given}
    if series.bin and series.net_buying is not None:
        priors["depth_power"], priors["burst_power"] = DEPTH_POWER, BURST_POWER
    if cost_free:
        thinnest = THINNEST_FITTED * market.width
        room = min(np.nanmin(series.price) - market.domain[0], market.domain[1] - np.nanmax(series.price))
        priors["cost"] = _between(thinnest, max(ROOM_TAKEN * room, 2 * thinnest))._replace(sharp=True)
    return priors


def for_comparing(priors: Priors, market: Market, scales: Scales) -> Priors:
    """No data are more exact than a solver's, or the diffusivity that best fits its errors would win.

    And a start that is near rest does not count against a small diffusivity, though the bands must not rely on one.
    """
    changed = {name: priors[name]._replace(leeway=LEEWAY) for name in ("prior", *CROWDS)}
    for name, scale in (("price", market.width), ("rate", scales.typical_rate)):
        changed[name] = priors[name]._replace(low=max(priors[name].low, math.log(EXACT[name] * scale / 10)))
    return dict(priors) | changed


def _process_noise(market: Market, series: Series, scales: Scales) -> Priors:
    """It is expected where it is hardest to see: where it moves the price by about one error over the window."""
    across = market.width / math.sqrt(series.duration)  # a shift that would carry the price across the domain
    error = scales.price_roughness / market.width
    flow, shift = (
        Prior(math.log(1e-9 * largest), math.log(10 * largest), math.log(error * largest), FLOW_SD)
        for largest in (across * math.sqrt(market.width), across)
    )
    # A staircase of ticks seems to wander too, and net buying may be all that moves the price.
    if scales.prices_wander and scales.price_roughness > scales.tick and series.net_buying is None:
        walk = variance_rate(series.time, series.price, SPIKE * scales.price_roughness)
        shift = shift._replace(centre=math.log(walk) / 2, sd=WALK_SD)
    return {"flow": flow, "shift": shift}


def _between(low: float, high: float) -> Prior:
    return Prior(math.log(low), math.log(high), centre=math.log(high))
