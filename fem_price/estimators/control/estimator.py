"""The density at the end of the window, by adjoint boundary control."""

from collections.abc import Callable
from dataclasses import fields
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
from .settings import ControlSettings
from .side import unmirrored, with_true_signs
from .uncertainty import choose_alpha, posteriors
from .verdict import verdict_of

TOLERANCES = {"cg": CG_TOLERANCE, "descent": algorithm.TOLERANCE}


class Reconstruction(NamedTuple):
    estimate: Estimate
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
    chosen = {"alpha": alpha, "tolerance": tolerance, "rank": len(spectra[0].singular)}
    estimate = Estimate(
        market,
        "control",
        float(series.time[-1]),
        with_band(density, errors, problem, series),
        controls=controls,
        clock=series.clock,
        parameters=_parameters(problem, settings) | chosen,
        warnings=tuple(warnings),
    )
    return Reconstruction(
        estimate, _fit(problem, spectra, weight), errors, partial(verdict_of, series, problem, spectra)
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


def _parameters(problem: ControlProblem, settings: ControlSettings) -> Json:
    """The settings, with what followed from the problem in the place of what was left open."""
    measured, units = problem.measured, problem.path.units
    used = {field.name: getattr(settings, field.name) for field in fields(settings)} | {
        "alpha_chosen": settings.alpha == "auto",
        "basis": sum(map(len, problem.bases)),
        "prior": settings.given_prior is not None,
        "prior_at_rest": settings.starts_at_rest,
        "cells": len(problem.sides[0].space.widths),
        "steps": measured.scheme.steps,
        "price_noise": measured.price_curve.noise * units.width,
        "rate_noise": measured.rate_curve.noise * units.rate_scale,
        "price_degrees_of_freedom": measured.price_curve.freedom,
        "rate_degrees_of_freedom": measured.rate_curve.freedom,
        "price_outliers": len(measured.price_curve.outliers),
        "rate_outliers": len(measured.rate_curve.outliers),
    }
    if settings.noises:
        used["known_noise"] = settings.noises
    if problem.path.market.general_terms:
        used["scaling_diffusivity"] = units.diffusivity
    return used


def _fit(problem: ControlProblem, spectra: list[Spectrum], alpha: float) -> FittedStart:
    measured, pairs = problem.measured, zip(problem.known, spectra, strict=True)
    starts = np.array([known.prior + spectrum.fit(alpha) @ spectrum.starts for known, spectrum in pairs])
    miss = np.mean([spectrum.miss(alpha) for spectrum in spectra], axis=0)
    entering = np.array([known.entering for known in problem.known])
    return FittedStart(measured.fraction, measured.price, measured.rate - np.r_[miss[0], miss], entering, starts)
