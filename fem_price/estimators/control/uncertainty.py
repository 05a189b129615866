"""What the data say of the true moments, and so of the error of any controls and of the best α.

The duality identity is exact for the true start, price and rate. Ours are off by ξ(x), δ(t) and η(t), so to first order

    true moment = our moment + ∫ ξ Φ(ε) dx + ∫ η (θ Φ(p − a) − u) dt + ∫ δ (entering ∂ₓΦ(p − a) − leaving ∂ₓΦ(p)) dt.

For Ψ = 0 the true moment is zero, so each control gives one linear measurement of ξ, δ and η. They are taken to be
Gaussian, and the two sides share δ and η. What δ does through coefficients that depend on the price is left out.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...inference.gaussian import conditioned
from ...support.arrays import Array
from .lowrank import SMALLEST_ALPHA, Spectrum
from .measurements import Measurements
from .problem import ControlProblem
from .side import Side

CROWD = 0.08  # of the domain: the distance over which ξ forgets its value
SIZES, SIZE_SD = np.linspace(-5, 8, 53), 1.5  # log(ξ/aΛ): the values that the likelihood weighs, and the prior's sd
SLOW_CONTROLS = 20  # cosines in time, which measure δ and η where no start can imitate them
RESOLVED = 10  # controls, about: what no start explains is taken to be spread over as many
ROUND_OFF = 1e-9  # of the rate
DISCRETISATION = 1e-6  # the relative error that the default mesh and steps leave on exact data

LADDER = np.geomspace(SMALLEST_ALPHA, 1e6, 65)  # up to no control at all, by factors under two
AS_GOOD = 1.02  # of the least expected squared error: the largest α within this is taken, as the steadiest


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


class _Linear(NamedTuple):
    """Each row is known + of_start @ ξ + of_curves @ (δ, η), with ξ, δ and η in independent standard normals."""

    known: Array
    of_start: Array
    of_curves: Array


def posteriors(problem: ControlProblem, spectra: Sequence[Spectrum]) -> list[SidePosterior]:
    """The unknowns are the buyers' ξ, the vendors' ξ, and the curves' errors. The zero moments measure them."""
    zeros, moments = zip(*(_identities(problem, spectrum) for spectrum in spectra), strict=True)
    unknowns = conditioned(np.vstack(_designs(zeros)), -np.concatenate([zero.known for zero in zeros]))
    found = []
    for spectrum, coordinates, moment, design in zip(
        spectra, problem.orthonormal, moments, _designs(moments), strict=True
    ):
        mean = coordinates @ (moment.known + design @ unknowns.mean)
        error_root = coordinates @ design @ unknowns.deviations.T
        found.append(SidePosterior(coordinates, coordinates @ spectrum.targets, mean, error_root))
    return found


def _designs(sides: Sequence[_Linear]) -> list[Array]:
    """Each side's rows, with a column for each of the unknowns."""
    buyers, vendors = sides
    no_vendors = np.zeros((len(buyers.known), vendors.of_start.shape[1]))
    no_buyers = np.zeros((len(vendors.known), buyers.of_start.shape[1]))
    return [
        np.hstack([buyers.of_start, no_vendors, buyers.of_curves]),
        np.hstack([no_buyers, vendors.of_start, vendors.of_curves]),
    ]


def _identities(problem: ControlProblem, spectrum: Spectrum) -> tuple[_Linear, _Linear]:
    """The moments for Ψ = 0, scaled so that each is zero but for a standard normal; and those of the basis."""
    measured, count = problem.measured, len(spectrum.targets)
    rows, model_error = _true_moments(problem, spectrum), _model_error(measured, spectrum)
    moments = _Linear(*(part[:count] for part in rows))
    zeros = _Linear(*(part[count:] / model_error for part in rows))
    size = _size_of_start(zeros, problem.layers[spectrum.side.sign] * measured.level)
    return zeros._replace(of_start=size * zeros.of_start), moments._replace(of_start=size * moments.of_start)


def _true_moments(problem: ControlProblem, spectrum: Spectrum) -> _Linear:
    """For a ξ of size one. First comes each Ψ of the basis with u = 0, and then Ψ = 0 with each control."""
    side, measured, controls = spectrum.side, problem.measured, spectrum.controls
    phi_start = spectrum.singular[:, None] * spectrum.starts
    if measured.is_smoothed:
        slow = _slow_controls(spectrum, measured.fraction[1:])
        controls = np.vstack([controls, slow])
        phi_start = np.vstack([phi_start, np.zeros((len(slow), side.space.size))])
    psi = np.vstack([spectrum.targets, np.zeros(phi_start.shape)])
    u = np.vstack([np.zeros((len(spectrum.targets), side.scheme.steps)), controls])

    known = spectrum.duality.moments(psi, u)
    of_start = _of_start(side, np.vstack([spectrum.uncontrolled, phi_start]), problem.layers[side.sign])
    if not measured.is_smoothed:
        return _Linear(known, of_start, np.zeros((len(u), 0)))
    shift, of_curves = _of_curves(measured, side, psi, u)
    return _Linear(known + shift, of_start, of_curves)


def _slow_controls(spectrum: Spectrum, fraction: Array) -> Array:
    """Cosines in time, made orthonormal to the spectrum's controls. So they do not reach Φ(ε)."""
    cosines, root = np.cos(np.pi * np.outer(np.arange(SLOW_CONTROLS), fraction)), np.sqrt(spectrum.side.weights)
    orthonormal, _ = np.linalg.qr((np.vstack([spectrum.controls, cosines]) * root).T)
    return orthonormal.T[len(spectrum.controls) :] / root


def _model_error(measured: Measurements, spectrum: Spectrum) -> float:
    """Of one zero moment. It is what no start explains, but for the brief spikes after each change of net buying."""
    miss = spectrum.miss(SMALLEST_ALPHA)
    unexplained = np.median(abs(miss)) if measured.impact else np.sqrt(np.mean(miss**2))
    return float(np.hypot(unexplained, ROUND_OFF * measured.level) * np.sqrt(spectrum.side.weights.sum() / RESOLVED))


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


def choose_alpha(spectra: Sequence[Spectrum], posteriors: Sequence[SidePosterior]) -> float:
    """The value whose density is expected to be nearest the true one."""
    risk = np.zeros(len(LADDER))
    for spectrum, posterior in zip(spectra, posteriors, strict=True):
        risk += (posterior.misses(spectrum.moments(LADDER)) ** 2).sum(axis=1) + (posterior.error_root**2).sum()
    return float(LADDER[risk <= AS_GOOD * risk.min()].max())
