"""What the data say of the true moments, and so of the error of any controls.

The duality identity is exact for the true start, price and rate. Ours are off by θ(x), δ(t) and η(t), so to first order

    true moment = our moment + ∫ θ Φ(ε) dx + ∫ η (Φ(p − a) − u) dt + ∫ δ (entering ∂ₓΦ(p − a) − leaving ∂ₓΦ(p)) dt.

For Ψ = 0 the true moment is zero, so each control gives one linear measurement of θ, δ and η. They are taken to be
Gaussian, and the two sides share δ and η.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...support.arrays import Array
from .history import History
from .lowrank import SMALLEST_ALPHA, Spectrum
from .mirror import SIGNS
from .problem import Problem
from .side import Side

START_MODES, CROWD = 24, 0.08  # θ is a sum of this many cosines, which weaken beyond the wavelength of such a crowd
LAYERS = (0.5, 2.0)  # in costs: the widths of θ's two bumps beside the price, for a layer that is not yet at rest
SIZES, SIZE_DOUBT = np.linspace(-5, 8, 53), 1.5  # log(θ/aΛ): the values that the likelihood weighs, and the prior's sd
SLOW_CONTROLS = 20  # cosines in time, which measure δ and η where no start can imitate them
RESOLVED = 10  # controls, about: what no start explains is taken to be spread over as many
MODEL_ERRORS = np.geomspace(1, 1e4, 9)  # times the least: the values that the likelihood weighs
ROUND_OFF = 1e-9  # of the rate
DISCRETISATION = 1e-6  # the relative error that the default mesh and steps leave on exact data


@dataclass(frozen=True, eq=False)
class Belief:
    """One side's true density, as a Gaussian in the coordinates of an orthonormal basis."""

    coordinates: Array  # takes moments to those coordinates
    functions: Array  # that basis
    mean: Array
    doubt: Array  # each column is an independent error of one standard deviation

    def misses(self, moments: Array) -> Array:
        """For each row of moments, its density's coordinates less the expected ones."""
        return moments @ self.coordinates.T - self.mean

    def error(self, moments: Array) -> Array:
        """The root mean square error that the density with these moments is expected to have, at each unknown."""
        parts = np.vstack([self.doubt.T, self.misses(moments), DISCRETISATION * self.mean])
        return np.linalg.norm(parts @ self.functions, axis=0)


@dataclass(frozen=True, eq=False)
class _Linear:
    """known + of_start @ θ + of_curves @ (δ, η), where θ, δ and η are written in independent standard normals."""

    known: Array
    of_start: Array
    of_curves: Array


def beliefs(problem: Problem, spectra: Sequence[Spectrum]) -> list[Belief]:
    zeros, moments = zip(*(_identities(problem.history, *one) for one in zip(SIGNS, spectra, strict=True)), strict=True)
    measured = np.vstack([_columns(zero, index) for index, zero in enumerate(zeros)])
    left, singular, right = np.linalg.svd(measured, full_matrices=False)
    likeliest = -(np.concatenate([zero.known for zero in zeros]) @ left * singular / (1 + singular**2)) @ right
    found = []
    for index, (spectrum, moment) in enumerate(zip(spectra, moments, strict=True)):
        coordinates = problem.orthonormal[index]
        effect = coordinates @ _columns(moment, index)
        doubt = effect - (effect @ right.T * (1 - 1 / np.sqrt(1 + singular**2))) @ right
        mean = coordinates @ moment.known + effect @ likeliest
        found.append(Belief(coordinates, coordinates @ spectrum.targets, mean, doubt))
    return found


def _columns(linear: _Linear, index: int) -> Array:
    """The unknowns in one row: the buyers' θ, the vendors', and the curves' errors."""
    return np.hstack([linear.of_start * (index == 0), linear.of_start * (index == 1), linear.of_curves])


def _identities(past: History, sign: int, spectrum: Spectrum) -> tuple[_Linear, _Linear]:
    """Moments for Ψ = 0, scaled so that each is zero but for a standard normal; and those of the basis, for u = 0."""
    side, count, controls = spectrum.side, len(spectrum.targets), spectrum.controls
    rough = past.price_curve.noise or past.rate_curve.noise or past.impact
    if rough:
        root, slow = np.sqrt(side.weights), np.cos(np.pi * np.arange(SLOW_CONTROLS)[:, None] * past.fraction[1:])
        others = np.linalg.qr((np.vstack([controls, slow]) * root).T)[0].T[len(controls) :] / root
        controls = np.vstack([controls, others])
    targets = np.vstack([spectrum.targets, np.zeros((len(controls), side.space.size))])
    u = np.vstack([np.zeros((count, side.scheme.steps)), controls])
    phi_start = np.zeros(targets.shape)  # the others are orthogonal to all controls that reach Φ(ε)
    phi_start[: count + len(spectrum.starts)] = np.vstack(
        [spectrum.uncontrolled, spectrum.singular[:, None] * spectrum.starts]
    )
    known, of_start = spectrum.duality.moments(targets, u), phi_start @ side.weighted(_start_modes(side), 0).T
    of_curves = np.zeros((len(u), 0))
    if rough:
        shift, of_curves = _of_curves(past, sign, side, targets, u)
        known += shift

    # The model's own error is at least what no start explains; the median leaves out the first steps. Where there are
    # slow controls to measure it, the likelihood may find more.
    level = past.rate.mean() + abs(past.buying).mean()
    least = np.sqrt(
        side.weights.sum() * (np.median(spectrum.miss(SMALLEST_ALPHA) ** 2) / RESOLVED + (ROUND_OFF * level) ** 2)
    )
    zero = _Linear(known[count:], of_start[count:], of_curves[count:])
    _, size, rest = max(
        (*_size_of_start(zero, side.cost * level, rest), rest) for rest in least * MODEL_ERRORS[: None if rough else 1]
    )
    return (
        _Linear(zero.known / rest, size / rest * zero.of_start, zero.of_curves / rest),
        _Linear(known[:count], size * of_start[:count], of_curves[:count]),
    )


def _of_curves(past: History, sign: int, side: Side, targets: Array, u: Array) -> tuple[Array, Array]:
    """What the moments gain if the curves are not smoothed, and what each independent error of those curves adds."""
    at_entry, slope_at_entry, slope_at_price = side.sweep_kernels(targets, u)
    of_price = sign * (past.trading(-sign) * slope_at_entry - past.trading(sign) * slope_at_price)
    shifts, errors = zip(
        past.rate_curve.unsmoothed(at_entry - u * side.weights, past.fraction[1:]),
        past.price_curve.unsmoothed(of_price, past.fraction[1:]),
        strict=True,
    )
    return np.sum(shifts, axis=0), np.hstack(errors)


def _start_modes(side: Side) -> Array:
    """Functions whose sum with standard normal weights is a θ of size one, which vanishes at the price."""
    y, width, k = side.space.x, side.width[0], np.arange(START_MODES)[:, None]
    costs_away, amplitude = (1 - y) * width / side.cost, 1 / np.hypot(1, k * np.pi * CROWD / width)
    crowds = amplitude / np.linalg.norm(amplitude) * np.cos(k * np.pi * y) * np.minimum(costs_away, 1)
    return np.vstack([crowds, *(costs_away / layer * np.exp(-costs_away / layer) for layer in LAYERS)])


def _size_of_start(zero: _Linear, at_rest: float, model_error: float) -> tuple[float, float]:
    """The log marginal likelihood of this model error, and the mean size of θ under it.

    The density at rest is only the guess at that size where the data say nothing.
    """
    seen = np.column_stack([zero.of_start, zero.known]) / model_error
    base = 2 * len(seen) * np.log(model_error)
    if zero.of_curves.size:  # whiten against the curves' errors
        left, singular, _ = np.linalg.svd(zero.of_curves / model_error, full_matrices=False)
        seen -= left * (1 - 1 / np.sqrt(1 + singular**2)) @ (left.T @ seen)
        base += np.log1p(singular**2).sum()
    left, singular, _ = np.linalg.svd(seen[:, :-1], full_matrices=False)
    along, sizes = seen[:, -1] @ left, at_rest * np.exp(SIZES)
    base += ((seen[:, -1] - left @ along) ** 2).sum()
    variance = 1 + np.outer(sizes, singular) ** 2
    cost = (np.log(variance) + along**2 / variance).sum(axis=1) + (SIZES / SIZE_DOUBT) ** 2
    weights = np.exp((cost.min() - cost) / 2)
    return float(np.log(weights.sum()) - (base + cost.min()) / 2), float(np.average(sizes, weights=weights))
