"""What the data say of the true moments, and so of the error of any controls.

The duality identity is exact for the true start, price and rate. Ours are off by ξ(x), δ(t) and η(t), so to first order

    true moment = our moment + ∫ ξ Φ(ε) dx + ∫ η (θ Φ(p − a) − u) dt + ∫ δ (entering ∂ₓΦ(p − a) − leaving ∂ₓΦ(p)) dt.

For Ψ = 0 the true moment is zero, so each control gives one linear measurement of ξ, δ and η. They are taken to be
Gaussian, and the two sides share δ and η. What δ does through coefficients that depend on the price is left out.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...support.arrays import Array
from .lowrank import SMALLEST_ALPHA, Spectrum
from .measurements import Measurements
from .problem import Problem
from .side import Side

CROWD = 0.08  # of the domain: the distance over which ξ forgets its value
SIZES, SIZE_SD = np.linspace(-5, 8, 53), 1.5  # log(ξ/aΛ): the values that the likelihood weighs, and the prior's sd
SLOW_CONTROLS = 20  # cosines in time, which measure δ and η where no start can imitate them
RESOLVED = 10  # controls, about: what no start explains is taken to be spread over as many
ROUND_OFF = 1e-9  # of the rate
DISCRETISATION = 1e-6  # the relative error that the default mesh and steps leave on exact data


@dataclass(frozen=True, eq=False)
class SidePosterior:
    """One side's true density, as a Gaussian in the coordinates of an orthonormal basis."""

    coordinates: Array  # takes moments to those coordinates
    functions: Array  # that basis
    mean: Array
    error_root: Array  # each column is an independent error of one standard deviation

    def misses(self, moments: Array) -> Array:
        """For each row of moments, its density's coordinates less the expected ones."""
        return moments @ self.coordinates.T - self.mean

    def errors(self, moments: Array) -> Array:
        """Independent errors of the density with these moments, as rows of coordinates: one standard deviation each."""
        return np.vstack([self.error_root.T, self.misses(moments), DISCRETISATION * self.mean])


@dataclass(frozen=True, eq=False)
class _Linear:
    """known + of_start @ ξ + of_curves @ (δ, η), where ξ, δ and η are written in independent standard normals."""

    known: Array
    of_start: Array
    of_curves: Array


def posteriors(problem: Problem, spectra: Sequence[Spectrum]) -> list[SidePosterior]:
    zeros, moments = zip(*(_identities(problem, spectrum) for spectrum in spectra), strict=True)
    sizes = [zero.of_start.shape[1] for zero in zeros]
    measured = np.vstack([_columns(zero, index, sizes) for index, zero in enumerate(zeros)])
    # Least squares, with the prior as further rows. The factor R is the root of the unknowns' precision.
    unknowns = measured.shape[1] - 1
    root, wanted = np.hsplit(np.linalg.qr(np.vstack([measured, np.eye(unknowns, unknowns + 1)]), mode="r")[:-1], [-1])
    found = []
    for index, (spectrum, moment) in enumerate(zip(spectra, moments, strict=True)):
        coordinates = problem.orthonormal[index]
        effect, known = np.hsplit(coordinates @ _columns(moment, index, sizes), [-1])
        error_root = np.linalg.solve(root.T, effect.T).T
        found.append(
            SidePosterior(coordinates, coordinates @ spectrum.targets, (known - error_root @ wanted)[:, 0], error_root)
        )
    return found


def _columns(linear: _Linear, index: int, sizes: list[int]) -> Array:
    """The buyers' ξ, the vendors', the curves' errors, and last what is known."""
    starts = [np.zeros((len(linear.known), size)) for size in sizes]
    starts[index] = linear.of_start
    return np.column_stack([*starts, linear.of_curves, linear.known])


def _identities(problem: Problem, spectrum: Spectrum) -> tuple[_Linear, _Linear]:
    """Moments for Ψ = 0, scaled so that each is zero but for a standard normal; and those of the basis, for u = 0."""
    side, count, controls = spectrum.side, len(spectrum.targets), spectrum.controls
    measured, layer = problem.measured, problem.layer(side)
    if noisy := measured.price_curve.noise or measured.rate_curve.noise:
        root, slow = np.sqrt(side.weights), np.cos(np.pi * np.arange(SLOW_CONTROLS)[:, None] * measured.fraction[1:])
        controls = np.vstack(
            [controls, np.linalg.qr((np.vstack([controls, slow]) * root).T)[0].T[len(controls) :] / root]
        )
    targets = np.vstack([spectrum.targets, np.zeros((len(controls), side.space.size))])
    u = np.vstack([np.zeros((count, side.scheme.steps)), controls])
    phi_start = np.vstack([spectrum.uncontrolled, spectrum.singular[:, None] * spectrum.starts])
    phi_start = np.pad(phi_start, ((0, len(u) - len(phi_start)), (0, 0)))  # the slow controls do not reach Φ(ε)
    known, of_start = spectrum.duality.moments(targets, u), _of_start(side, phi_start, layer)
    of_curves = np.zeros((len(u), 0))
    if noisy:
        shift, of_curves = _of_curves(measured, side, targets, u)
        known += shift

    # The model's own error is what no start explains, but for the brief spikes after each change of net buying.
    miss = spectrum.miss(SMALLEST_ALPHA)
    unexplained = np.median(abs(miss)) if measured.impact else np.sqrt(np.mean(miss**2))
    level = measured.rate.mean() + abs(measured.buying).mean()
    rest = np.hypot(unexplained, ROUND_OFF * level) * np.sqrt(side.weights.sum() / RESOLVED)
    zero = _Linear(known[count:] / rest, of_start[count:] / rest, of_curves[count:] / rest)
    size = _size_of_start(zero, layer * level)
    return (
        _Linear(zero.known, size * zero.of_start, zero.of_curves),
        _Linear(known[:count], size * of_start[:count], of_curves[:count]),
    )


def _of_curves(measured: Measurements, side: Side, targets: Array, u: Array) -> tuple[Array, Array]:
    """What the moments gain if the curves are not smoothed, and what each independent error of those curves adds."""
    at_entry, slope_at_entry, slope_at_price = side.adjoint_kernels(targets, u)
    sign, reentry = side.sign, side.path.market.reentry
    of_price = sign * (reentry * measured.trading(-sign) * slope_at_entry - measured.trading(sign) * slope_at_price)
    shifts, errors = zip(
        measured.rate_curve.unsmoothed(reentry * at_entry - u * side.weights, measured.fraction[1:]),
        measured.price_curve.unsmoothed(of_price, measured.fraction[1:]),
        strict=True,
    )
    return np.sum(shifts, axis=0), np.hstack(errors)


def _of_start(side: Side, phi_start: Array, layer: float) -> Array:
    """∫ ξ Φ(ε) dx for a ξ of size one: a row for each Φ, and a column for each independent standard normal.

    ξ is an Ornstein–Uhlenbeck process in x, tapered to zero across the layer at the price. It must be rough at every
    scale of the mesh: exact data see details of the start that smooth functions could imitate only by huge swings.
    """
    x = side.space.x * side.width[0]
    taper, fading = np.minimum((x[-1] - x) / layer, 1), np.exp(-x / CROWD)
    fresh = np.sqrt(1 - np.r_[0, fading[1:] / fading[:-1]] ** 2)  # ξᵢ = taperᵢ Σⱼ freshⱼ zⱼ fadingᵢ/fadingⱼ, over j ≤ i
    onward = (side.weighted(phi_start, 0) * taper * fading)[:, ::-1].cumsum(axis=1)[:, ::-1]
    return np.linalg.qr((onward * fresh / fading).T, mode="r").T  # as many normals as rows serve as well


def _size_of_start(zero: _Linear, at_rest: float) -> float:
    """The mean size of ξ under the marginal likelihood. The density at rest is the guess where the data say nothing."""
    seen = np.column_stack([zero.of_start, zero.known])
    if zero.of_curves.size:  # whiten against the curves' errors
        left, singular, _ = np.linalg.svd(zero.of_curves, full_matrices=False)
        seen -= left * (1 - 1 / np.sqrt(1 + singular**2)) @ (left.T @ seen)
    left, singular, _ = np.linalg.svd(seen[:, :-1], full_matrices=False)
    along, sizes = seen[:, -1] @ left, at_rest * np.exp(SIZES)
    variance = 1 + np.outer(sizes, singular) ** 2
    deviance = (np.log(variance) + along**2 / variance).sum(axis=1) + (SIZES / SIZE_SD) ** 2
    return float(np.average(sizes, weights=np.exp((deviance.min() - deviance) / 2)))
