"""The belief at earlier times, given all the data: one more pass of the filter, and one pass back.

At each stop, write the filter's belief as x = m + z·R with z standard normal. The state carries a frozen copy of z to
the next stop, where the joint covariance root, made triangular, reads

    x′ = m′ + z′·R′,        z = shift + z′·gain + w·rest,        w standard normal.

Later data tell of z only through z′, so the second equation takes all that they say back by one stop. This is Rauch,
Tung and Striebel's smoother in square roots. It inverts no covariance, and the fast modes' is nearly singular.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgeqrf, dpstrf

from ...series import Series
from ...support.arrays import Array
from ...support.progress import track
from .belief import Belief, copy_of
from .filtering import BOUGHT, PRICE, RATE, SPAN, TIME, take
from .member import Member
from .mixture import NO_STEPS, Mixture
from .modes import ERRORS

COPY = 2.0**-60  # the scale of the frozen copy: so small that none of the filter's own choices sees it
MOST_STOPS = 2000  # of the fitted path. Between them it is interpolated


class Stop(NamedTuple):
    filtered: Belief  # whose root is R′
    shift: Array
    gain: Array
    rest: Array


def mixtures_at(mixture: Mixture, series: Series, times: Array) -> Iterator[Mixture]:
    """The same members, with their beliefs at each of these times."""
    beliefs = [
        _beliefs_at(member, _from_first_price(member, series), times) for member in track(mixture.members, "smoothing")
    ]
    for at_time in zip(*beliefs, strict=True):
        yield replace(mixture, beliefs=list(at_time))


def fitted_path(member: Member, series: Series) -> Series:
    samples = _from_first_price(member, series)
    rows = np.unique(np.linspace(0, len(samples) - 1, MOST_STOPS).round().astype(int))
    path = np.full((len(rows), 2), np.nan)
    for place, belief in enumerate(smoothed(member, samples, rows)):
        if len(found := member.look_ahead(belief, NO_STEPS, NO_STEPS)[0]):
            path[place] = found[0, :2]
    price, rate = (np.interp(series.time, samples[rows, TIME], column) for column in path.T)
    price, rate = member.market.from_unit(price), member.noise.typical_rate * rate
    return Series(series.time, price, rate, missing=bool(np.isnan(price).any()), clock=series.clock)


def smoothed(member: Member, samples: Array, rows: Array) -> list[Belief]:
    """After each of these rising rows, of which the last must be the last sample's."""
    stops = list(forward(member, samples, rows))
    size = len(stops[0].shift)
    mean, root, found = np.zeros(size), np.eye(size), []  # of z, given all the data
    for filtered, shift, gain, rest in reversed(stops):
        found.append(filtered._replace(mean=filtered.mean + mean @ filtered.root, root=root @ filtered.root))
        mean, root = shift + mean @ gain, _triangular(np.vstack([root @ gain, rest]))
    return found[::-1]


def forward(member: Member, samples: Array, rows: Array) -> Iterator[Stop]:
    """The copy lies between the modes and the errors. It does not move, and no measurement reads it."""
    belief, count = member.start(samples), member.modes.count
    size = count + ERRORS
    state, copy = np.r_[:count, count + size : 2 * size], np.r_[count : count + size]

    def widened(array: Array, *axes: int) -> Array:
        for axis in axes:
            array = np.insert(array, np.full(size, count), 0.0, axis)
        return np.ascontiguousarray(array)

    operator, system = member.modes.operator, member.system
    operator = operator._replace(pieces=widened(operator.pieces, 2), probes=widened(operator.probes, 1))
    system = system._replace(rates=widened(system.rates, 0), flow_covariance=widened(system.flow_covariance, 0, 1))
    mean, root, nothing = belief.mean, _triangular(_whole_root(belief)), np.zeros((size, size))
    for start, end in zip(np.r_[0, rows[:-1] + 1], rows + 1, strict=True):
        wide = belief._replace(
            mean=np.zeros(2 * size), root=np.zeros((size, 2 * size)), added=np.zeros((2 * size,) * 2)
        )
        wide.mean[state], wide.root[:, state], wide.root[:, copy] = mean, root, COPY * np.eye(size)
        take(operator, system, wide, samples[start:end])
        joint = _triangular(_whole_root(wide)[:, np.r_[state, copy]])
        mean, root = wide.mean[state], joint[:size, :size].copy()
        belief.course["folded"] = 0.0
        filtered = Belief(mean, root, nothing, belief.course.copy(), belief.ring.copy())
        yield Stop(filtered, wide.mean[copy] / COPY, joint[:size, size:] / COPY, joint[size:, size:] / COPY)


def _beliefs_at(member: Member, samples: Array, times: Array) -> list[Belief]:
    """Between two samples the earlier belief moves on, with its share of the order flow that leads to the later."""
    before = (np.searchsorted(samples[:, TIME], times, side="right") - 1).clip(0)
    between = times > samples[before, TIME]
    stirred = bool(member.noise.flow or member.noise.shift)
    rows = np.unique(np.r_[before, before[between & stirred] + 1, len(samples) - 1])
    at_row, found = dict(zip(rows.tolist(), smoothed(member, samples, rows), strict=True)), []
    for time, row, is_between in zip(times.tolist(), before.tolist(), between, strict=True):
        belief = at_row[row]
        if is_between:
            share = (time - samples[row, TIME]) / (samples[row + 1, TIME] - samples[row, TIME])
            belief = _moved(member, belief, time, share * samples[row + 1, BOUGHT])
            if stirred:
                unstirred = _moved(member, at_row[row], *samples[row + 1, [TIME, BOUGHT]])
                belief.mean[:] += share * (at_row[row + 1].mean - unstirred.mean)
        found.append(belief)
    return found


def _moved(member: Member, belief: Belief, time: float, bought: float) -> Belief:
    unmeasured, belief = np.empty((1, 5)), copy_of(belief)
    unmeasured[0, [TIME, PRICE, RATE, SPAN, BOUGHT]] = time, math.nan, math.nan, 0.0, bought
    member.take(belief, unmeasured)
    return belief


def _from_first_price(member: Member, series: Series) -> Array:
    samples = member.samples(series)
    return samples[np.isnan(samples[:, PRICE]).argmin() :]


def _whole_root(belief: Belief) -> Array:
    """By Cholesky's method with pivots, on the correlations, since the variances differ by many powers of ten."""
    scale = np.sqrt(belief.added.diagonal().clip(0))
    divisor = np.where(scale > 0, scale, np.inf)
    factor, order, rank, _ = dpstrf(belief.added / divisor / divisor[:, None])
    root = np.zeros_like(factor)
    root[:rank, order - 1] = (factor * _upper(len(factor)))[:rank]
    return np.vstack([belief.root, root * scale])


def _triangular(rows: Array) -> Array:
    """A square root with the same Gram matrix."""
    return dgeqrf(rows)[0][: rows.shape[1]] * _upper(rows.shape[1])


@cache
def _upper(size: int) -> Array:
    return np.tri(size).T
