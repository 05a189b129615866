"""`reconstruct` for this model: from the fit to an `Estimate` in the data's units."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError
from ...market import Market
from ...models.boltzmann.evolve import at_rest
from ...models.boltzmann.readings import CHANNELS
from ...models.boltzmann.units import channel_units, market_readings
from ...noise import Noise
from ...overlap import Overlap
from ...results import Z90, Estimate, Interval
from ...series import Series
from .assimilation import assimilate
from .doubts import doubts, untold, verdict
from .fitting import Fit
from .posterior import OverlapPosterior
from .settings import NOISE_OPTIONS, BoltzmannSettings
from .start import CENTRE, COLLISION_RATE, DIFFUSIVITY, LOG_SD
from .uncertainty import cautious, patterns

INFORMED = 0.1  # the density's sd, over its largest value, up to which the data count as determining it


def estimate_overlap(market: Market, series: Series, settings: BoltzmannSettings) -> Estimate:
    if series.net_buying is not None and series.net_buying.any():
        raise InputError(
            "the Boltzmann-type model has no outside orders, but the series has net buying; leave out --use-sides or "
            "the column net_buying, or use the Lasry–Lions model"
        )
    fits = assimilate(market, series, settings)
    fit, trial = fits[0], fits[0].trial
    posterior = _posterior(market, float(series.time[-1]), fit)
    density = posterior.density(trial.problem)
    k = trial.start.coefficients(trial.unknowns).collision_rate / market.time_scale
    values = {"collision_rate": k if fit.free[COLLISION_RATE] else settings.collision_rate}
    intervals, findings, warnings = _coefficients(fits, posterior, k)
    noise = (fit.errors.noise * channel_units(market)).tolist()
    measured = [pattern.samples > 0 for pattern in patterns(fit)]
    rest = market_readings(posterior.market, at_rest(trial.problem, posterior.collision_rate, posterior.state))
    return Estimate(
        posterior.market,
        "boltzmann",
        posterior.time,
        density,
        posterior=posterior,
        clock=series.clock,
        parameters={
            "model": "boltzmann",
            **vars(settings),
            **values,
            "steps": trial.even_steps,
            "cells": len(trial.problem.space.widths),
        }
        | {name: size if used else None for name, size, used in zip(NOISE_OPTIONS, noise, measured, strict=True)},
        warnings=(*warnings, *doubts(fit, _uncertainty(density))),
        informed=_informed(density) if posterior.explains else None,
        intervals=posterior.intervals | intervals,
        findings={"stop_reason": fit.stop_reason, "iterations": fit.iterations, **findings}
        | {"at_rest": {name: float(value) for name, value in rest.items()}},
    )


def _posterior(market: Market, time: float, fit: Fit) -> OverlapPosterior:
    """A fitted diffusivity gives a new market, in whose scaled time d is 1 again."""
    trial, found = fit.trial, patterns(fit)
    k, d = trial.start.coefficients(trial.unknowns)
    deviations = cautious(fit, fit.free).deviations
    price_noise, rate_noise, _ = (fit.errors.noise * channel_units(market)).tolist()
    explains, words = verdict(fit)
    lasting = np.array([explains is False and pattern.redundancy > 1 for pattern in found])
    return OverlapPosterior(
        replace(market, diffusivity=market.diffusivity * d),
        time,
        k / d,
        trial.problem.space.vertices,
        trial.steps[-1].state,
        deviations @ trial.derivatives[1],
        deviations[:, :CENTRE] * LOG_SD,
        lasting * fit.errors.noise / [1, d, 1],
        Noise(price=price_noise, rate=rate_noise, typical_rate=trial.start.rate * market.rate_scale),
        explains,
        words,
        {name: pattern._asdict() for name, pattern in zip(CHANNELS, found, strict=True) if pattern.samples},
    )


def _coefficients(
    fits: list[Fit], posterior: OverlapPosterior, collision_rate: float
) -> tuple[dict[str, Interval], dict[str, Any], list[str]]:
    """For each that was fitted: whether the data tell it, and its interval or else a warning."""
    log_sd = np.linalg.norm(posterior.log_deviations, axis=0)
    reasons, intervals, findings, warnings = untold(fits, log_sd), {}, {}, []
    named = {
        COLLISION_RATE: ("collision_rate", collision_rate),
        DIFFUSIVITY: ("diffusivity", posterior.market.diffusivity),
    }
    for place, (name, value) in named.items():
        if not fits[0].free[place]:
            continue
        findings[f"{name}_identified"] = place not in reasons
        if place in reasons:
            hint = "; the spread would tell it" * (place == COLLISION_RATE and "spread" not in posterior.innovations)
            warnings.append(
                f"the data cannot tell the {name.replace('_', ' ')} ({reasons[place]}{hint}), so {value:.3g} is only a "
                "guess, and the densities may be further off than their bands"
            )
        else:
            factor = math.exp(Z90 * log_sd[place])
            intervals[name] = Interval(value, value / factor, value * factor)
    return intervals, findings, warnings


def _uncertainty(density: Overlap) -> float:
    columns = density.columns
    return max(
        float(np.linalg.norm(columns[f"{side}_sd"]) / np.linalg.norm(columns[side])) for side in ("buyers", "vendors")
    )


def _informed(density: Overlap) -> tuple[float, float] | None:
    """The stretch of prices about the price in which both densities are known."""
    columns, x = density.columns, density.x
    vague = np.maximum(columns["buyers_sd"], columns["vendors_sd"]) > INFORMED * max(
        columns["buyers"].max(), columns["vendors"].max()
    )
    low, high = np.r_[x[0], x[vague & (x <= density.price)]][-1], np.r_[x[vague & (x > density.price)], x[-1]][0]
    return None if vague[x.searchsorted(density.price)] else (float(low), float(high))
