"""The state at earlier times, given all the data: one more pass of the filter, and one pass back.

At each stop, write the filter's state as x = m + z·R with z standard normal. The state carries a frozen copy of z to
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
from scipy.linalg.lapack import dgeqrf

from ...noise import has_process_noise
from ...series import Series
from ...support.arrays import Array
from ...support.progress import track
from .component import Component
from .filtering import BOUGHT, PRICE, RATE, SPAN, TIME, take
from .kalman import GaussianState, copy_of, whole_root
from .mixture import NO_STEPS, Mixture
from .modes import ERRORS

COPY = 2.0**-60  # the scale of the frozen copy: so small that none of the filter's own choices sees it
MOST_STOPS = 2000  # of the fitted path. Between them it is interpolated


class Stop(NamedTuple):
    filtered: GaussianState  # whose root is R′
    shift: Array
    gain: Array
    rest: Array


def mixtures_at(mixture: Mixture, series: Series, times: Array) -> Iterator[Mixture]:
    """The same components, with their states at each of these times."""
    states = [
        _states_at(component, _from_first_price(component, series), times)
        for component in track(mixture.components, "smoothing")
    ]
    for at_time in zip(*states, strict=True):
        yield replace(mixture, states=list(at_time))


def fitted_path(component: Component, series: Series) -> Series:
    samples = _from_first_price(component, series)
    rows = np.unique(np.linspace(0, len(samples) - 1, MOST_STOPS).round().astype(int))
    path = np.full((len(rows), 2), np.nan)
    for place, state in enumerate(smoothed(component, samples, rows)):
        if len(found := component.look_ahead(state, NO_STEPS, NO_STEPS)[0]):
            path[place] = found[0, :2]
    price, rate = (np.interp(series.time, samples[rows, TIME], column) for column in path.T)
    price, rate = component.market.from_unit(price), component.noise.typical_rate * rate
    return Series(series.time, price, rate, missing=bool(np.isnan(price).any()), clock=series.clock)


def smoothed(component: Component, samples: Array, rows: Array) -> list[GaussianState]:
    """After each of these rising rows, of which the last must be the last sample's."""
    stops = list(forward(component, samples, rows))
    size = len(stops[0].shift)
    mean, root, found = np.zeros(size), np.eye(size), []  # of z, given all the data
    for filtered, shift, gain, rest in reversed(stops):
        found.append(filtered._replace(mean=filtered.mean + mean @ filtered.root, root=root @ filtered.root))
        mean, root = shift + mean @ gain, _triangular(np.vstack([root @ gain, rest]))
    return found[::-1]


def forward(component: Component, samples: Array, rows: Array) -> Iterator[Stop]:
    """The copy lies between the modes and the errors. It does not move, and no measurement reads it."""
    state, count = component.start(samples), component.modes.count
    size = count + ERRORS
    own, copy = np.r_[:count, count + size : 2 * size], np.r_[count : count + size]

    def widened(array: Array, *axes: int) -> Array:
        for axis in axes:
            array = np.insert(array, np.full(size, count), 0.0, axis)
        return np.ascontiguousarray(array)

    operator, system = component.modes.operator, component.system
    operator = operator._replace(pieces=widened(operator.pieces, 2), probes=widened(operator.probes, 1))
    system = system._replace(rates=widened(system.rates, 0), flow_covariance=widened(system.flow_covariance, 0, 1))
    mean, root, nothing = state.mean, _triangular(whole_root(state)), np.zeros((size, size))
    for start, end in zip(np.r_[0, rows[:-1] + 1], rows + 1, strict=True):
        wide = state._replace(mean=np.zeros(2 * size), root=np.zeros((size, 2 * size)), added=np.zeros((2 * size,) * 2))
        wide.mean[own], wide.root[:, own], wide.root[:, copy] = mean, root, COPY * np.eye(size)
        take(operator, system, wide, samples[start:end])
        joint = _triangular(whole_root(wide)[:, np.r_[own, copy]])
        mean, root = wide.mean[own], joint[:size, :size].copy()
        state.scalars["folded"] = 0.0
        filtered = GaussianState(mean, root, nothing, state.scalars.copy(), state.ring.copy())
        yield Stop(filtered, wide.mean[copy] / COPY, joint[:size, size:] / COPY, joint[size:, size:] / COPY)


def _states_at(component: Component, samples: Array, times: Array) -> list[GaussianState]:
    """Between two samples the earlier state moves on, with its share of the order flow that leads to the later."""
    before = (np.searchsorted(samples[:, TIME], times, side="right") - 1).clip(0)
    between = times > samples[before, TIME]
    is_random = has_process_noise(component.noise)
    rows = np.unique(np.r_[before, before[between & is_random] + 1, len(samples) - 1])
    at_row, found = dict(zip(rows.tolist(), smoothed(component, samples, rows), strict=True)), []
    for time, row, is_between in zip(times.tolist(), before.tolist(), between, strict=True):
        state = at_row[row]
        if is_between:
            share = (time - samples[row, TIME]) / (samples[row + 1, TIME] - samples[row, TIME])
            state = _moved(component, state, time, share * samples[row + 1, BOUGHT])
            if is_random:
                without_noise = _moved(component, at_row[row], *samples[row + 1, [TIME, BOUGHT]])
                state.mean[:] += share * (at_row[row + 1].mean - without_noise.mean)
        found.append(state)
    return found


def _moved(component: Component, state: GaussianState, time: float, bought: float) -> GaussianState:
    unmeasured, state = np.empty((1, 5)), copy_of(state)
    unmeasured[0, [TIME, PRICE, RATE, SPAN, BOUGHT]] = time, math.nan, math.nan, 0.0, bought
    component.take(state, unmeasured)
    return state


def _from_first_price(component: Component, series: Series) -> Array:
    samples = component.samples(series)
    return samples[np.isnan(samples[:, PRICE]).argmin() :]


def _triangular(rows: Array) -> Array:
    """A square root with the same Gram matrix."""
    return dgeqrf(rows)[0][: rows.shape[1]] * _upper(rows.shape[1])


@cache
def _upper(size: int) -> Array:
    return np.tri(size).T
