"""The density at the end of the window, by adjoint boundary control."""

from collections.abc import Callable
from dataclasses import fields, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...market import Market
from ...results import Controls, Estimate, SideControls, Verdict
from ...series import Series
from ...support.arrays import Array
from ...support.values import Json
from . import algorithm
from .algorithm import Known, Minimiser
from .band import ErrorModes, error_modes, with_band
from .doubts import doubts
from .history import FittedStart
from .lowrank import SMALLEST_ALPHA, Spectrum, decompose, penalty_weight
from .objective import CG_TOLERANCE, Objective, conjugate_gradients
from .problem import ControlProblem, discretise
from .settings import AT_REST, Choices, ControlSettings
from .side import unmirrored, with_true_signs
from .uncertainty import choose_alpha, posteriors
from .verdict import verdict_of, verdict_on_response

TOLERANCES = {"cg": CG_TOLERANCE, "descent": algorithm.TOLERANCE}


class Reconstruction(NamedTuple):
    estimate: Estimate
    choices: Choices
    fit: FittedStart  # of f(ε), from which the history is marched
    errors: ErrorModes
    test: Callable[[], Verdict]


def estimate_by_control(
    market: Market, series: Series, settings: ControlSettings, stiffer: float = 1.0
) -> Reconstruction:
    """`stiffer` multiplies the amount of smoothing that the data choose."""
    problem = discretise(market, series, settings, stiffer)
    least = SMALLEST_ALPHA if isinstance(settings.alpha, str) else min(SMALLEST_ALPHA, settings.alpha)
    spectra = [decompose(*one, least) for one in zip(problem.sides, problem.bases, problem.known, strict=True)]
    expected = posteriors(problem, spectra)
    alpha = choose_alpha(spectra, expected) if isinstance(settings.alpha, str) else float(settings.alpha)
    tolerance = settings.tolerance or TOLERANCES.get(settings.optimizer, 0.0)
    weight = penalty_weight(Objective(problem.sides[0], problem.bases[0], alpha))

    moments, sides = [], []
    for spectrum, known in zip(spectra, problem.known, strict=True):
        best, own_moments = _solve(spectrum, known, alpha, tolerance, settings)
        moments.append(own_moments)
        sides.append(_side_controls(spectrum, best, weight))
    controls = Controls(problem.path.time[1:], problem.sides[0].weights, alpha, *sides)
    density = problem.density(moments)
    if settings.starts_at_rest:
        density = with_true_signs(density)

    errors = error_modes(problem, expected, moments)
    warnings = list(doubts(problem, series, settings.optimizer, controls, density))
    choices = _choices(problem, settings, alpha, tolerance)
    chosen = {"alpha_chosen": settings.alpha == "auto", "rank": len(spectra[0].singular)}
    estimate = Estimate(
        market,
        "control",
        float(series.time[-1]),
        with_band(density, errors, problem, series),
        controls=controls,
        clock=series.clock,
        parameters=_parameters(problem, choices) | chosen,
        warnings=tuple(warnings),
        verdict=verdict_on_response(problem),
    )
    return Reconstruction(
        estimate, choices, _fit(problem, spectra, weight), errors, partial(verdict_of, series, problem, spectra)
    )


def _solve(
    spectrum: Spectrum, known: Known, alpha: float, tolerance: float, settings: ControlSettings
) -> tuple[Minimiser, Array]:
    """One side's controls, and the moments that they give."""
    side, psi, iterations = spectrum.side, spectrum.targets, settings.max_iterations
    objective = Objective(side, psi, alpha)
    if settings.optimizer == "direct":
        best = spectrum.minimiser(penalty_weight(objective, exact=True))
        return best, spectrum.duality.moments(psi, best.controls)
    side.keep_factors()
    if settings.optimizer == "descent":
        best = algorithm.descend(
            side, psi, objective.penalty, iterations, tolerance, settings.first_step, settings.armijo
        )
    else:
        best = conjugate_gradients(objective, iterations, tolerance)
    return best, algorithm.moments(side, psi, best.controls, known)


def _side_controls(spectrum: Spectrum, best: Minimiser, alpha: float) -> SideControls:
    side, units = spectrum.side, spectrum.side.path.units
    weighted = side.weighted(spectrum.targets, -1)
    centres = units.from_unit(unmirrored(weighted @ side.space.x / weighted.sum(axis=1), side.sign, side.width[-1]))
    misfit = spectrum.misfit(alpha) * units.rate_scale
    return SideControls(best.controls, centres, best.leftover, best.iterations, best.stop_reason, misfit)


def _choices(problem: ControlProblem, settings: ControlSettings, alpha: float, tolerance: float) -> Choices:
    used = replace(
        settings,
        alpha=alpha,
        tolerance=tolerance or None,
        prior=AT_REST if settings.starts_at_rest else settings.prior,
        basis=sum(map(len, problem.bases)),
        cells=len(problem.sides[0].space.widths),
        steps=problem.measured.scheme.steps,
    )
    scaling = problem.path.units.diffusivity if problem.path.market.general_terms else None
    return Choices(used, scaling, problem.measured.is_smoothed)


def _parameters(problem: ControlProblem, choices: Choices) -> Json:
    """For the summary, from which `Choices.from_record` reads them again."""
    measured, units, settings = problem.measured, problem.path.units, choices.settings
    used = {field.name: getattr(settings, field.name) for field in fields(settings)} | {
        "tolerance": settings.tolerance or 0.0,
        "prior": settings.given_prior is not None,
        "prior_at_rest": settings.starts_at_rest,
        "price_noise": measured.price_curve.noise * units.width,
        "rate_noise": measured.rate_curve.noise * units.rate_scale,
        "price_degrees_of_freedom": measured.price_curve.freedom,
        "rate_degrees_of_freedom": measured.rate_curve.freedom,
        "price_outliers": len(measured.price_curve.outliers),
        "rate_outliers": len(measured.rate_curve.outliers),
    }
    if settings.noises:
        used["known_noise"] = settings.noises
    if choices.scaling_diffusivity is not None:
        used["scaling_diffusivity"] = choices.scaling_diffusivity
    return used


def _fit(problem: ControlProblem, spectra: list[Spectrum], alpha: float) -> FittedStart:
    measured, pairs = problem.measured, zip(problem.known, spectra, strict=True)
    starts = np.array([known.prior + spectrum.fit(alpha) @ spectrum.starts for known, spectrum in pairs])
    miss = np.mean([spectrum.miss(alpha) for spectrum in spectra], axis=0)
    entering = np.array([known.entering for known in problem.known])
    return FittedStart(measured.fraction, measured.price, measured.rate - np.r_[miss[0], miss], entering, starts)
