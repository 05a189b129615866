"""What net buying adds to the measured price and rate. Everything is scaled.

After each change of the net rate m the price moves as √t, which no smooth curve follows. But F = F_free + R, and R is
known along any path of the price. F_free falls through a smooth zero q(t), with a smooth slope s(t) and curvature c(t):

    p = q + R(p)/(s + c (p − q)/2),    (Λᵇ + Λᵛ)/2 = s + c (p − q) − ∂ₓR(p).

Curves are fitted to q and s, and R's part is put back between the samples.

A general market has no F. But just after a change of m only diffusion matters, so the same R, with the diffusivity at
the price, still holds all that is not smooth. Those who never come back make a ring as long as the domain.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...models.lasry_lions.ring import Ring
from ...support.arrays import Array, running_integral
from ...support.roughness import roughness
from .smoothing import LEAST_MEAN, Curve, suspects

PASSES = 4  # R depends on the path that it corrects; the samples pin that path, so it settles quickly
CURVATURE_TERMS, SAMPLES_PER_TERM = 4, 8  # c is a cubic in √t, if there are samples enough
FACTOR, CERTAIN = 2, 3  # a response this many times off the model's, by this many standard errors, contradicts it


@dataclass(frozen=True, eq=False)
class OrderEffect:
    """R's part of the price and of the mean rate, at fractions of the window."""

    fraction: Array
    price: Array
    rate: Array
    response: float | None = None  # the price's measured response over the model's, if the two disagree


class LocalMarket(NamedTuple):
    """What the price's response to net buying depends on."""

    duration: float
    cost: float
    reentry: float
    diffusivity: Array  # at the price, at each sample


def without_impact(
    fit_price: Callable[[Array], Curve],
    fit_rate: Callable[[Array], Curve],
    samples: tuple[Array, Array, Array, Array],
    market: LocalMarket,
    *,
    parts: int,
    binned: bool,
) -> tuple[Curve, Curve, OrderEffect]:
    """The curves q and s, and the rest. `samples` are the fraction of the window, price, rate and net buying."""
    sampled, price, rate, buying = samples
    fine = np.interp(np.arange((len(sampled) - 1) * parts + 1) / parts, np.arange(len(sampled)), sampled)
    rows = np.flatnonzero(~np.isnan(price))
    rows = rows[~suspects(sampled[rows], price[rows])]
    path, mean_rate = np.interp(fine, sampled[rows], price[rows]), np.maximum(rate - abs(buying) / 2, 0)

    def as_sampled(values: Array) -> Array:
        if not binned:
            return values[::parts]
        return np.r_[values[0], np.diff(running_integral(fine, values)[::parts]) / np.diff(sampled)]

    floor, shift = LEAST_MEAN * np.nanmean(rate), np.zeros(len(fine))
    local = np.interp(fine, sampled, market.diffusivity)
    steps, flow = np.diff(fine) * market.duration * local[1:], np.repeat(buying[1:], parts) / local[1:]
    rings = [(share, length) for share, length in ((market.reentry, market.cost), (1 - market.reentry, 1.0)) if share]
    for _ in range(PASSES):
        value, slope = local * np.sum([share * _along(path, steps, flow, length) for share, length in rings], axis=0)
        free = mean_rate + as_sampled(slope)
        steeper = _steepening(sampled, free, fine, shift, as_sampled)
        rate_curve = fit_rate(free - as_sampled(steeper))
        shift = value / np.maximum(rate_curve(fine) + steeper / 2, floor)
        response = _contrary_response(sampled[rows], price[rows], shift[::parts][rows])
        if response is not None:  # R is then no guide between the samples
            return fit_price(price), fit_rate(mean_rate), OrderEffect(fine, 0 * fine, 0 * fine, response)
        price_curve = fit_price(price - shift[::parts])
        path = price_curve(fine) + shift
    return price_curve, rate_curve, OrderEffect(fine, shift, steeper - slope)


def _steepening(sampled: Array, slope: Array, fine: Array, shift: Array, as_sampled: Callable[[Array], Array]) -> Array:
    """c(t) (p − q), by regressing the bends of F_free's slope at the price on those of that term."""
    rows = np.flatnonzero(~np.isnan(slope))
    rows = rows[~suspects(sampled[rows], slope[rows])]
    terms = shift * fine ** (np.arange(min(CURVATURE_TERMS, len(rows) // SAMPLES_PER_TERM))[:, None] / 2)
    if not terms.any():
        return 0 * fine
    seen, *bends = (roughness(sampled[rows], values[rows], 2) for values in (slope, *map(as_sampled, terms)))
    design = np.transpose(bends)
    amounts = np.linalg.lstsq(design, seen, rcond=None)[0]
    explained, left = np.sum((design @ amounts) ** 2) / len(terms), np.mean((seen - design @ amounts) ** 2)
    return amounts @ terms if explained > CERTAIN**2 * left else 0 * fine


def _along(path: Array, steps: Array, buying: Array, cost: float) -> Array:
    """R and its mean slope at the price, as two rows."""
    ring, found = Ring(cost, path[0]), [(0.0, 0.0)]
    for move in zip(steps.tolist(), buying.tolist(), path[1:].tolist(), strict=True):
        ring = ring.after(*move)
        found.append((ring.at_price, ring.slope))
    return np.array(found).T


def _contrary_response(time: Array, price: Array, shift: Array) -> float | None:
    """The regression of the price's bends on those that the model gives it, if it is surely far from one."""
    seen, expected = roughness(time, price, 2), roughness(time, shift, 2)
    if not expected.any():
        return None
    response = float(seen @ expected / (expected @ expected))
    # Twice the usual variance, since neighbouring differences share their samples.
    margin = CERTAIN * np.sqrt(2 * np.mean((seen - response * expected) ** 2) / (expected @ expected))
    return response if response + margin < 1 / FACTOR or response - margin > FACTOR else None
