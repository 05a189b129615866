"""The density at the end of the window, by adjoint boundary control."""

from dataclasses import fields

from ..market import Market
from ..results import Controls, Estimate, SideControls
from ..series import FEWEST_SAMPLES, Series
from .alpha import choose_alpha
from .doubts import doubts
from .iterative import CG_TOLERANCE, DESCENT_TOLERANCE, Minimiser, conjugate_gradients, descent
from .lowrank import FIRST_RANK, HIGHEST_RANK, Spectrum, decompose, penalty_weight
from .mirror import SIGNS, unmirrored
from .objective import Objective
from .problem import Problem, discretise
from .settings import ControlSettings

JUMP = 3  # a rate that falls as 1/√t halves over the first four steps; a first rate this many times theirs is a jump
TOLERANCES = {"cg": CG_TOLERANCE, "descent": DESCENT_TOLERANCE}


def estimate_by_control(market: Market, series: Series, settings: ControlSettings) -> Estimate:
    # A jump in f₀ makes the first rate unbounded. That is why the paper starts at some ε > 0.
    can_spare_one = settings.prior is None and len(series) > 2 * FEWEST_SAMPLES
    if can_spare_one and series.rate[0] > JUMP * series.rate[1:5].max() > 0:
        series = series[1:]
    problem = discretise(market, series, settings)
    spectra, alpha = _spectra_and_alpha(problem, settings, len(series))
    tolerance = settings.tolerance or TOLERANCES.get(settings.optimizer, 0.0)
    moments, found = [], []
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
                spectrum.misfit(penalty_weight(objective)) * market.rate_scale,
            )
        )

    first = problem.sides[0]
    controls = Controls(series.time[0] + series.duration * problem.fraction[1:], first.weights, alpha, *found)
    parameters = {field.name: getattr(settings, field.name) for field in fields(settings)} | {
        "alpha": alpha,
        "alpha_chosen": settings.alpha == "auto",
        "basis": sum(map(len, problem.bases)),
        "prior": settings.prior is not None,
        "cells": len(first.space.widths),
        "steps": first.scheme.steps,
        "tolerance": tolerance,
        "rank": len(spectra[0].singular),
        "price_noise": problem.price_curve.noise * market.width,
        "rate_noise": problem.rate_curve.noise * market.rate_scale,
        "price_degrees_of_freedom": problem.price_curve.freedom,
        "rate_degrees_of_freedom": problem.rate_curve.freedom,
    }
    return Estimate(
        market,
        "control",
        float(series.time[-1]),
        problem.density(moments),
        controls=controls,
        clock=series.clock,
        parameters=parameters,
        warnings=tuple(doubts(market, series, settings.optimizer, controls)),
    )


def _spectra_and_alpha(problem: Problem, settings: ControlSettings, samples: int) -> tuple[list[Spectrum], float]:
    """The rank doubles until what it leaves out is negligible beside α."""
    rank = FIRST_RANK
    while True:
        spectra = [decompose(*one, rank) for one in zip(problem.sides, problem.bases, problem.known, strict=True)]
        if isinstance(alpha := settings.alpha, str):
            noise = problem.rate_curve.noise, problem.price_curve.noise
            alpha = choose_alpha(spectra, problem.rate.mean(), *noise, samples)
        weight = penalty_weight(Objective(problem.sides[0], problem.bases[0], alpha))
        if rank >= HIGHEST_RANK or all(spectrum.resolves(weight) for spectrum in spectra):
            return spectra, float(alpha)
        rank *= 2


def _minimise(objective: Objective, spectrum: Spectrum, tolerance: float, settings: ControlSettings) -> Minimiser:
    if settings.optimizer == "descent":
        return descent(objective, settings.max_iterations, tolerance, settings.first_step, settings.armijo)
    if settings.optimizer == "cg":
        return conjugate_gradients(objective, settings.max_iterations, tolerance)
    return spectrum.minimiser(penalty_weight(objective, exact=True))
