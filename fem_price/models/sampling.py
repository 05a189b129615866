"""Whether a solver saw all of the equation: its sums over times and quadrature points, against much finer ones.

Each term is turned into the rate at which it changes the density, as a share of that. Over every stretch of steps, and
every stretch of cells, the solver's integral of this rate must agree with the finer one. So a brief pulse is found, a
narrow source too, and a cycle that the steps meet at one phase only.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ..coefficients import NAMES, Point, evaluated
from ..fem.intervals import MORE_POINTS
from ..fem.pointwise import coefficients_of
from ..market import Market
from ..notices import Notice, Notices
from ..support.arrays import Array
from .equation import form_of

LIMIT = 0.01  # of the traders in one band of prices
BANDS, POINTS_PER_BAND = 4, 12  # of prices, in which the terms are followed through time
# The least numbers of finer pieces. They are prime, so that no round cycle shares their rhythm.
FINE_TIMES = 8191
FEWER_TIMES = 2039  # for a Python function, which is called for each; and without t, since the price alone then moves
FINE_CELLS = 251
FINER = 4  # than the solver, where that is more
LOOKS = 32  # times at which the prices are searched, each on another grid
PIECE = 1024  # times that are evaluated at once
NEARLY = 0.8  # the shortest stretch that holds this much of the worst miss is named
REFINEMENTS = (4, 16, 64, 256)  # that are tried for the advice
MOST_STEPS, MOST_CELLS = 200_000, 5000  # that are advised


@dataclass(frozen=True, eq=False)
class Sampled:
    """Where a solver evaluated the equation, in the data's units."""

    times: Array
    prices: Array
    vertices: Callable[[int], Array]  # of both sides at the time of that number, rising, and always as many
    degree: int
    density: float  # a typical size, as is the next
    rate: float
    unevenness: int = 1  # the longest step over the mean one, however many are asked for
    most_steps: int = MOST_STEPS


class Miss(NamedTuple):
    """The worst stretch of times or prices."""

    share: float = 0.0
    term: str = ""
    start: float = 0.0
    end: float = 0.0


def sampling_doubts(market: Market, sampled: Sampled, steps: str = "--steps {}", cells: str = "--cells {}") -> Notices:
    """`steps` and `cells` are the options that refine the solver, with a place for a number."""
    is_constant = market.equation is None and all(isinstance(getattr(market, name), float) for name in NAMES)
    if is_constant or len(sampled.times) < 2:
        return ()
    terms = _Terms(market, sampled.density, sampled.rate)
    with np.errstate(all="ignore"):
        # The cells come first, since the price may carry a narrow feature past a point as if it were a brief one.
        if (miss := _between_points(terms, sampled)).share > LIMIT:
            where = f"quadrature points miss a part of the {miss.term} between x = {miss.start:.6g} and {miss.end:.6g}"
            option, enough = cells, _enough_cells(terms, sampled)
        elif (miss := _between_steps(terms, sampled)).share > LIMIT:
            start, end = market.formula_time(miss.start), market.formula_time(miss.end)
            where = f"time steps miss a part of the {miss.term} between t = {start:.6g} and {end:.6g}"
            option, enough = steps, _enough_steps(terms, sampled)
        else:
            return ()
    advice = f"try {option.format(enough)}" if enough else f"spread it out, since no {option.format('N')} would do"
    return (Notice("term-unresolved", f"the solver's {where}; {advice}"),)


class _Terms:
    """D, b, ν and λ, at a typical density and rate. A user's form is read as these four."""

    def __init__(self, market: Market, density: float, rate: float) -> None:
        self.market, self.density, self._rate = market, density, rate
        self.reach = market.width / BANDS
        self._form = None if market.equation is None else form_of(market)

    def __call__(self, x: Array, times: Array, prices: Array) -> dict[str, Any]:
        """Each broadcasts to a row of x for each time."""
        market, t, p = self.market, self.market.formula_time(times)[:, None], prices[:, None]
        point = Point(x, t, p, np.full((1, 1), self.density), np.full((1, 1), self._rate))
        found, whole = {}, Point(*np.broadcast_arrays(*point))  # a formula is quicker on what varies alone
        for name in NAMES:
            coefficient = getattr(market, name)
            found[name] = evaluated(name, coefficient, whole if callable(coefficient) else point, market.named)
        if self._form is not None:
            on_the_end = np.isin(x, market.domain) * POINTS_PER_BAND / self.reach
            found = coefficients_of(self._form, point, found, market.named, self.reach, on_the_end)
        return found


def _between_steps(terms: _Terms, sampled: Sampled) -> Miss:
    times, has_functions = sampled.times, set(terms.market.functions) & set(NAMES)
    has_time = terms.market.depends_on("t") or terms.market.equation is not None
    count = max(FINE_TIMES if has_time and not has_functions else FEWER_TIMES, FINER * len(times) + 1)
    fine = np.union1d(times, np.linspace(times[0], times[-1], count + 1))
    prices, own = np.interp(fine, times, sampled.prices), fine.searchsorted(times)
    x = np.linspace(*terms.market.domain, BANDS * POINTS_PER_BAND)[None]
    band_means = np.repeat(np.eye(BANDS), POINTS_PER_BAND, axis=0) / POINTS_PER_BAND

    pieces: dict[str, list[Array]] = {}
    for first in range(0, len(fine), PIECE):
        rows = slice(first, first + PIECE)
        for name, values in terms(x, fine[rows], prices[rows]).items():
            if np.ndim(values):
                in_bands = values if values.shape[1] == 1 else values @ band_means
                pieces.setdefault(name, []).append(np.broadcast_to(in_bands, (len(fine[rows]), BANDS)))

    units = {"diffusivity": terms.reach**2, "drift": terms.reach, "cancellation": 1.0, "deposition": terms.density}
    misses = [Miss()]
    for name, parts in pieces.items():
        rates = _finite(np.vstack(parts) / units[name])
        finer = np.add.reduceat(_by_trapezoids(fine, rates), own[:-1])
        misses.append(_worst(name, times, _by_cubics(times, rates[own]), finer))
    return max(misses)


def _by_trapezoids(times: Array, rates: Array) -> Array:
    return np.diff(times)[:, None] * (rates[1:] + rates[:-1]) / 2


def _by_cubics(times: Array, rates: Array) -> Array:
    """The integral over each step, as a scheme of high order takes it."""
    slopes = np.gradient(rates, axis=0) / np.gradient(times)[:, None]
    return _by_trapezoids(times, rates) - np.diff(times)[:, None] ** 2 / 12 * np.diff(slopes, axis=0)


def _between_points(terms: _Terms, sampled: Sampled) -> Miss:
    """The cells move, and what they miss at one time they may make up at another. So the mean over time counts."""
    looks = np.linspace(sampled.times[0], sampled.times[-1], LOOKS)
    steps = np.minimum(sampled.times.searchsorted(looks), len(sampled.times) - 1)
    vertices = np.array([sampled.vertices(step) for step in steps.tolist()])
    count, (low, high) = max(FINE_CELLS, FINER * vertices.shape[1]), terms.market.domain
    cuts = low + (high - low) * (np.arange(count) + (np.arange(LOOKS)[:, None] + 0.5) / LOOKS) / count
    fine = np.sort(np.hstack([vertices, cuts]))
    own = np.array([row.searchsorted(ends) for row, ends in zip(fine, vertices, strict=True)])

    coarse, finer = (_by_gauss(terms, sampled, steps, mesh) for mesh in (vertices, fine))
    misses = [Miss()]
    for name in coarse:
        so_far = np.c_[np.zeros(LOOKS), finer[name].cumsum(axis=1)]
        found, true = coarse[name].mean(axis=0), np.diff(np.take_along_axis(so_far, own, axis=1)).mean(axis=0)
        unit = true.sum() if name == "diffusivity" else 1.0
        misses.append(_worst(name, vertices.mean(axis=0), _finite(found / unit), _finite(true / unit)))
    return max(misses)


def _by_gauss(terms: _Terms, sampled: Sampled, steps: Array, vertices: Array) -> dict[str, Array]:
    """Each term's integral over each cell. Along the prices, D acts as the resistance 1/D, and b as the slope b/D."""
    gauss, weights = legendre.leggauss(sampled.degree + MORE_POINTS)
    halves, duration = np.diff(vertices) / 2, sampled.times[-1] - sampled.times[0]
    x = (vertices[:, :-1, None] + halves[:, :, None] * (gauss + 1)).reshape(len(steps), -1)
    found = terms(x, sampled.times[steps], sampled.prices[steps])
    diffusivity = found["diffusivity"]
    units = {"diffusivity": diffusivity**2, "drift": diffusivity, "cancellation": terms.reach / duration}
    units["deposition"] = terms.density * terms.reach / duration
    return {
        name: halves * _finite(np.broadcast_to(values / units[name], x.shape).reshape(*halves.shape, -1) @ weights)
        for name, values in found.items()
        if np.shape(values)[1:] == x.shape[1:]
    }


def _worst(name: str, ends: Array, found: Array, true: Array) -> Miss:
    """Over all stretches of 1, 2, 4, … pieces. What a strong term misses is forgotten as fast as that term acts."""
    error, size = (np.cumsum(np.insert(it, 0, 0, axis=0), axis=0) for it in (found - true, abs(true)))
    misses = []
    for length in np.minimum(2 ** np.arange(len(found).bit_length() + 1), len(found)).tolist():
        shares = abs(error[length:] - error[:-length]) / (1 + size[length:] - size[:-length])
        first = np.unravel_index(shares.argmax(), shares.shape)[0]
        misses.append(Miss(float(shares.max()), name, float(ends[first]), float(ends[first + length])))
    largest = max(misses).share
    return next(miss for miss in misses if miss.share >= NEARLY * largest)._replace(share=largest)


def _finite(values: Array) -> Array:
    """A term may have no value at a point that the solver never meets."""
    return np.where(np.isfinite(values), values, 0.0)


def _enough_steps(terms: _Terms, sampled: Sampled) -> int | None:
    start, end = sampled.times[[0, -1]]
    for factor in REFINEMENTS:
        steps = min(
            factor * round((end - start) / np.diff(sampled.times).max()), sampled.most_steps // sampled.unevenness
        )
        times = np.linspace(start, end, steps + 1)
        finer = replace(sampled, times=times, prices=np.interp(times, sampled.times, sampled.prices))
        if _between_steps(terms, finer).share <= LIMIT:
            return steps * sampled.unevenness
    return None


def _enough_cells(terms: _Terms, sampled: Sampled) -> int | None:
    """Of one side. The solver's finer mesh is not quite the one that is tried, so this one must pass with room."""
    both = len(sampled.vertices(0)) - 1

    def subdivided(factor: int, step: int) -> Array:
        return np.interp(np.arange(factor * both + 1) / factor, np.arange(both + 1), sampled.vertices(step))

    for factor in (it for it in REFINEMENTS if it * both // 2 <= MOST_CELLS):
        if _between_points(terms, replace(sampled, vertices=partial(subdivided, factor))).share <= LIMIT / FINER:
            return factor * both // 2
    return None
