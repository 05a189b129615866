"""The density at the end of the window, by adjoint boundary control."""

from dataclasses import fields

import numpy as np

from ...market import Market
from ...results import Controls, Estimate, SideControls
from ...series import Series
from ...support.arrays import Array
from .alpha import choose_alpha
from .doubts import doubts
from .history import Fit
from .iterative import CG_TOLERANCE, DESCENT_TOLERANCE, Minimiser, conjugate_gradients, descent
from .lowrank import SMALLEST_ALPHA, Spectrum, decompose, penalty_weight
from .mirror import SIGNS, unmirrored, with_true_signs
from .objective import Objective
from .problem import Problem, discretise
from .settings import ControlSettings
from .uncertainty import Belief, beliefs

TOLERANCES = {"cg": CG_TOLERANCE, "descent": DESCENT_TOLERANCE}


def estimate_by_control(
    market: Market, series: Series, settings: ControlSettings, stiffer: float = 1.0
) -> tuple[Estimate, Array, Fit]:
    """The estimate; the error to expect at its `density.x` if the market is right; and the fit of f(ε) behind it.

    `stiffer` multiplies the amount of smoothing that the data choose.
    """
    problem = discretise(market, series, settings, stiffer)
    least = SMALLEST_ALPHA if isinstance(settings.alpha, str) else min(SMALLEST_ALPHA, settings.alpha)
    spectra = [decompose(*one, least) for one in zip(problem.sides, problem.bases, problem.known, strict=True)]
    believed = beliefs(problem, spectra)
    alpha = choose_alpha(spectra, believed) if isinstance(settings.alpha, str) else float(settings.alpha)
    tolerance = settings.tolerance or TOLERANCES.get(settings.optimizer, 0.0)
    moments, found, weight = [], [], penalty_weight(Objective(problem.sides[0], problem.bases[0], alpha))
    for sign, spectrum in zip(SIGNS, spectra, strict=True):
        side, objective = spectrum.side, Objective(spectrum.side, spectrum.targets, alpha)
        best = _minimise(objective, spectrum, tolerance, settings)
        moments.append(spectrum.duality.moments(spectrum.targets, best.controls))
        weighted = side.weighted(spectrum.targets, -1)
        centres = weighted @ side.space.x / weighted.sum(axis=1)
        found.append(
            SideControls(
                best.controls,
                market.from_unit(unmirrored(centres, sign, side.width[-1])),
                best.leftover,
                best.iterations,
                best.stop_reason,
                spectrum.misfit(weight) * market.rate_scale,
            )
        )

    first, measured = problem.sides[0], problem.measured
    controls = Controls(series.time[0] + series.duration * measured.fraction[1:], first.weights, alpha, *found)
    parameters = {field.name: getattr(settings, field.name) for field in fields(settings)} | {
        "alpha": alpha,
        "alpha_chosen": settings.alpha == "auto",
        "basis": sum(map(len, problem.bases)),
        "prior": settings.given_prior is not None,
        "prior_at_rest": settings.starts_at_rest,
        "cells": len(first.space.widths),
        "steps": first.scheme.steps,
        "tolerance": tolerance,
        "rank": len(spectra[0].singular),
        "price_noise": measured.price_curve.noise * market.width,
        "rate_noise": measured.rate_curve.noise * market.rate_scale,
        "price_degrees_of_freedom": measured.price_curve.freedom,
        "rate_degrees_of_freedom": measured.rate_curve.freedom,
        "price_outliers": len(measured.price_curve.outliers),
        "rate_outliers": len(measured.rate_curve.outliers),
    }
    density = problem.density(moments)
    if settings.starts_at_rest:
        density = with_true_signs(density)
    estimate = Estimate(
        market,
        "control",
        float(series.time[-1]),
        density,
        controls=controls,
        clock=series.clock,
        parameters=parameters,
        warnings=tuple(doubts(measured, len(series), settings.optimizer, controls)),
    )
    return estimate, _error(problem, believed, moments, market.to_unit(density.x)), _fit(problem, spectra, weight)


def _fit(problem: Problem, spectra: list[Spectrum], alpha: float) -> Fit:
    measured, pairs = problem.measured, zip(problem.known, spectra, strict=True)
    starts = np.array([known.prior + spectrum.fit(alpha) @ spectrum.starts for known, spectrum in pairs])
    miss = np.mean([spectrum.miss(alpha) for spectrum in spectra], axis=0)
    entering = np.array([known.entering for known in problem.known])
    return Fit(measured.fraction, measured.price, measured.rate - np.r_[miss[0], miss], entering, starts)


def _error(problem: Problem, believed: list[Belief], moments: list[Array], x: Array) -> Array:
    """The basis vanishes at our price. The true density there is the rate times that price's error."""
    measured, points, errors = problem.measured, [], []
    at_price = measured.rate[-1] * measured.price_curve.last_error
    for sign, side, belief, moment in zip(SIGNS, problem.sides, believed, moments, strict=True):
        nearness = np.maximum(1 - (1 - side.space.x) * side.width[-1] / side.cost, 0)
        points.append(unmirrored(side.space.x, sign, side.width[-1])[::sign])
        errors.append(np.hypot(belief.error(moment), at_price * nearness)[::sign])
    return np.interp(x, np.concatenate(points), np.concatenate(errors))


def _minimise(objective: Objective, spectrum: Spectrum, tolerance: float, settings: ControlSettings) -> Minimiser:
    if settings.optimizer == "descent":
        return descent(objective, settings.max_iterations, tolerance, settings.first_step, settings.armijo)
    if settings.optimizer == "cg":
        return conjugate_gradients(objective, settings.max_iterations, tolerance)
    return spectrum.minimiser(penalty_weight(objective, exact=True))
