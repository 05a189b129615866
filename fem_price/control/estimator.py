"""The density at the end of the window, by adjoint boundary control."""

from dataclasses import fields

import numpy as np

from ..density import Density, market_density
from ..market import HALF_WIDTH, Market
from ..results import Controls, Estimate, SideControls
from ..series import FEWEST_SAMPLES, Series
from ..support.arrays import Array
from .alpha import choose_alpha
from .basis import from_moments
from .doubts import doubts
from .iterative import CG_TOLERANCE, DESCENT_TOLERANCE, Minimiser, conjugate_gradients, descent
from .lowrank import FIRST_RANK, HIGHEST_RANK, Spectrum, decompose
from .objective import Objective
from .problem import SIGNS, Problem, discretise
from .settings import ControlSettings

TABLE_POINTS = 1500  # on each side
TOLERANCES = {"cg": CG_TOLERANCE, "descent": DESCENT_TOLERANCE}


def estimate_by_control(market: Market, series: Series, settings: ControlSettings) -> Estimate:
    # A jump in f₀ makes the first rate unbounded. That is why the paper starts at some ε > 0.
    if settings.prior is None and len(series) > 2 * FEWEST_SAMPLES and series.rate[0] > 3 * series.rate[1:5].max() > 0:
        series = series[1:]
    problem = discretise(market, series, settings)
    spectra, alpha = _spectra_and_alpha(problem, settings, len(series))
    tolerance = settings.tolerance or TOLERANCES.get(settings.optimizer, 0.0)
    functions, found = [], []
    for sign, spectrum in zip(SIGNS, spectra, strict=True):
        side, best = spectrum.side, _minimise(spectrum, alpha, tolerance, settings)
        functions.append(from_moments(side, spectrum.targets, spectrum.moments(best.controls)))
        weighted = side.weighted(spectrum.targets, -1)
        centres = weighted @ side.space.x / weighted.sum(axis=1)
        found.append(
            SideControls(
                best.controls,
                market.from_unit(sign * (centres * side.width[-1] - HALF_WIDTH)),
                best.leftover,
                best.iterations,
                best.stop_reason,
                spectrum.misfit(alpha) * market.rate_scale,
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
        _density(market, problem, functions),
        controls=controls,
        clock=series.clock,
        parameters=parameters,
        warnings=tuple(doubts(market, series, settings.optimizer, controls.stop_reason)),
    )


def _spectra_and_alpha(problem: Problem, settings: ControlSettings, samples: int) -> tuple[list[Spectrum], float]:
    """The rank doubles until what it leaves out is negligible beside α."""
    rank = FIRST_RANK
    while True:
        spectra = [
            decompose(side, basis, prior, problem.rate[1:], rank)
            for side, basis, prior in zip(problem.sides, problem.bases, problem.priors, strict=True)
        ]
        if isinstance(alpha := settings.alpha, str):
            noise = problem.rate_curve.noise, problem.price_curve.noise
            alpha = choose_alpha(spectra, problem.rate.mean(), *noise, samples)
        if rank >= HIGHEST_RANK or all(spectrum.resolves(alpha) for spectrum in spectra):
            return spectra, float(alpha)
        rank *= 2


def _minimise(spectrum: Spectrum, alpha: float, tolerance: float, settings: ControlSettings) -> Minimiser:
    objective = Objective(spectrum.side, spectrum.targets, alpha)
    if settings.optimizer == "descent":
        return descent(objective, settings.max_iterations, tolerance, settings.first_step, settings.armijo)
    if settings.optimizer == "cg":
        return conjugate_gradients(objective, settings.max_iterations, tolerance)
    return spectrum.minimiser(alpha)


def _density(market: Market, problem: Problem, functions: list[Array]) -> Density:
    """Both sides' functions as one table, which is zero at the price."""
    points, values = [], []
    for sign, side, function in zip(SIGNS, problem.sides, functions, strict=True):
        per_cell = -(-TABLE_POINTS // len(side.space.widths))
        y = side.space.subdivided(np.arange(per_cell) / per_cell)
        points.append(sign * (y * side.width[-1] - HALF_WIDTH))
        values.append(sign * (side.space.evaluation(y) @ function))
    price = problem.price[-1]
    return market_density(market, np.r_[points[0], price, points[1][::-1]], np.r_[values[0], 0, values[1][::-1]], price)
