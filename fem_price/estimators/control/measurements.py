"""Price and rates at the equal time steps of the control problem, from the samples. Everything is scaled."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...market import HALF_WIDTH, Market
from ...series import Series
from ...support.arrays import Array
from ...support.sampling import spans
from .impact import LocalMarket, OrderEffect, without_impact
from .scheme import Scheme
from .settings import ControlSettings, steps_per_sample, time_steps
from .smoothing import Curve, fit_curve

INSIDE = 1 - 1e-6  # a smoothed price is held within this share of the model's range, so that p − a stays in its side
LATEST_START = 0.5  # of the window: the rest is never given up


@dataclass(frozen=True, eq=False)
class Measurements:
    """Arrays over time include the start."""

    scheme: Scheme
    fraction: Array  # of the window
    price: Array
    rate: Array  # the mean of the buyers' rate Λᵇ and the vendors' Λᵛ
    buying: Array  # m = Λᵛ − Λᵇ
    price_curve: Curve
    rate_curve: Curve
    impact: OrderEffect | None

    @property
    def is_smoothed(self) -> bool:
        return self.price_curve.spline is not None or self.rate_curve.spline is not None

    @property
    def level(self) -> float:
        """The typical size of the rates."""
        return float(self.rate.mean() + abs(self.buying).mean())

    def trading(self, sign: int) -> Array:
        """Λᵇ for the sign 1 and Λᵛ for −1, at steps 1…N."""
        return (self.rate - sign * self.buying / 2)[1:]


def measurements(
    market: Market, units: Market, series: Series, settings: ControlSettings, stiffer: float = 1.0
) -> Measurements:
    """`units` gives the scales. `stiffer` multiplies the amount of smoothing that the data choose."""
    duration = units.unit_duration("the data's duration", series.duration)
    sampled = (series.time - series.time[0]) / series.duration
    prices, rates = units.to_unit(series.price), series.rate / units.rate_scale
    bins = spans(series.time, series.bin) / series.duration
    price_noise = None if settings.price_noise is None else settings.price_noise / units.width
    rate_noise = None if settings.rate_noise is None else settings.rate_noise / units.rate_scale
    fit_price = partial(fit_curve, sampled, scale=2 * HALF_WIDTH, stiffer=stiffer, noise=price_noise)
    fit_rate = partial(fit_curve, sampled, scale=np.nanmean(rates), spans=bins, stiffer=stiffer, noise=rate_noise)
    if series.net_buying is None or not series.net_buying[1:].any():
        net, parts = np.zeros(len(series)), 1
        price_curve, rate_curve, impact = fit_price(prices), fit_rate(rates), None
    else:
        net, parts = series.net_buying / units.rate_scale, steps_per_sample(len(series))
        price_curve, rate_curve, impact = without_impact(
            fit_price,
            fit_rate,
            (sampled, prices, rates, net),
            LocalMarket(duration, units.unit_cost, market.reentry, _diffusivity_at_price(market, units, series)),
            parts=parts,
            binned=bool(bins.any()),
        )

    # A jump in f₀ makes the first rate unbounded. That is why the paper starts at some ε > 0, as we do where the first
    # samples are of no use. A given prior is a guess for the first time, so it holds ε there.
    start = 0.0 if settings.given_prior else min(max(price_curve.first, rate_curve.first), LATEST_START)
    steps = time_steps(settings, parts * int((sampled > start).sum()) + 1, duration * (1 - start))
    scheme, fraction = Scheme(duration * (1 - start), steps, settings.time_order), np.linspace(start, 1, steps + 1)
    price, rate, buying = price_curve(fraction), rate_curve(fraction), np.zeros(steps + 1)
    if impact:
        price += np.interp(fraction, impact.fraction, impact.price)
        rate += np.interp(fraction, impact.fraction, impact.rate)
        # m jumps. As the scheme's own derivative of the quantity bought, it changes the masses by exactly that.
        bought = np.interp(fraction, sampled, np.r_[0, np.cumsum(net[1:] * np.diff(sampled))] * duration)
        buying = (scheme.backward * scheme.lagged(bought)).sum(axis=1)
    limit = (HALF_WIDTH - market.unit_cost) * INSIDE
    price, rate = np.clip(price, -limit, limit), np.maximum(rate, 0)
    return Measurements(scheme, fraction, price, rate, buying, price_curve, rate_curve, impact)


def _diffusivity_at_price(market: Market, units: Market, series: Series) -> Array:
    """At each sample, over that which gives the scales."""
    if isinstance(market.diffusivity, float):
        return np.ones(len(series))
    known = ~np.isnan(series.price)
    samples = zip(series.time, np.interp(series.time, series.time[known], series.price[known]), strict=True)
    at_price = [market.coefficient("diffusivity", np.array([price]), time, price) for time, price in samples]
    return np.ravel(at_price) / units.diffusivity
