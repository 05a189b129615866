"""This estimator as the library sees it: from the fit to an `Estimate` in the data's units."""

import math
from dataclasses import fields, replace

import numpy as np

from ....errors import InputError
from ....inference.gauss_newton import Fit
from ....inference.laplace import deviations, is_at_peak
from ....inference.significance import LEVEL
from ....market import Market
from ....models.boltzmann.readings import CHANNELS, channel_units, market_readings
from ....noise import Noise
from ....notices import Notice
from ....results import Z90, Estimate, Interval, MarketFit, Verdict
from ....series import Series
from ....support.arrays import Array
from ....support.values import Options
from ...protocol import Analysis, Errors, Estimator, Refined, doubled
from ..residuals import statistics_of, tallies_of
from .assimilation import alternatives_to, fits_of
from .component import Component
from .doubts import disputed, doubts, significance_of, undetermined
from .posterior import OverlapPosterior
from .settings import NOISE_OPTIONS, BoltzmannSettings
from .start import CENTRE, COLLISION_RATE, DIFFUSIVITY, LOG_SD
from .window import Trial


class OverlapState(OverlapPosterior):
    """The posterior, which can also be made again on a finer discretisation."""

    def refined(self, estimate: Estimate) -> Refined:
        assert estimate.series is not None
        assert estimate.density.sd is not None
        sizes = doubled(estimate.parameters, "cells", "steps", "modes")
        used = {field.name: estimate.parameters[field.name] for field in fields(BoltzmannSettings)}
        settings = replace(BoltzmannSettings(**used), fit_diffusivity=False, **sizes)
        again = GaussNewton().estimate(MarketFit(estimate.market), estimate.series, settings).estimate
        return Refined(again, sizes, {"noise": estimate.density.share(estimate.density.sd)})


class GaussNewton(Estimator):
    Settings, State = BoltzmannSettings, OverlapState

    def fitting_options(self, guess: MarketFit) -> Options:
        return {"fit_diffusivity": "diffusivity" in guess.chosen}

    def estimate(self, fit: MarketFit, series: Series, settings: BoltzmannSettings) -> Analysis:
        if fit.findings is not None:
            raise InputError(
                "fit_market fits the Lasry–Lions model. For the model boltzmann give a Market, with "
                "fit_diffusivity=True if its diffusivity is only a guess"
            )
        fits = fits_of(fit.market, series, settings)
        tests, residuals = significance_of(fits[0]), statistics_of(fits[0], CHANNELS)
        if tests.pattern_p_value < LEVEL / 2:
            residuals.objection = "its errors follow a pattern"
        intervals, identified, warnings = _coefficients(fits, fit.market, residuals.explains is False)
        likely, weights = fits[:1], np.ones(1)
        if identified.get("collision_rate_identified") is False and residuals.explains is not False:
            likely, weights = alternatives_to(fits[0], fit.market, series, settings)
        best, trial = likely[0], likely[0].trial
        state = _state(fit.market, float(series.time[-1]), likely, weights, residuals.explains is False)
        density, market = state.density(), state.components[0].market
        parameters = {"model": "boltzmann", **vars(settings), "steps": trial.even_steps}
        parameters["cells"] = len(trial.problem.space.widths)
        if settings.collision_rate == "auto":
            parameters["collision_rate"] = state.components[0].collision_rate / market.time_scale
            parameters["chosen"] = ["collision_rate"]
        for option, channel, size in zip(NOISE_OPTIONS, CHANNELS, best.noise.size, strict=True):
            parameters[option] = float(size * channel.unit(fit.market)) if channel.name in residuals.tallies else None
        estimate = Estimate(
            market,
            state.method,
            state.time,
            density,
            clock=series.clock,
            parameters=parameters,
            warnings=(*warnings, *doubts(fits[0])),
            intervals=state.intervals | intervals,
            findings={"stop_reason": best.stop_reason, "iterations": best.iterations, "at_rest": state.at_rest}
            | identified,
            state=state,
            verdict=Verdict(
                {"4dvar": {"p_value": tests.p_value}}, tuple(disputed(tests)), converged=is_at_peak(fits[0])
            ),
        )
        error = np.maximum(density.columns["buyers_sd"], density.columns["vendors_sd"])
        return Analysis(estimate, Errors(error, error), residuals)


def _state(market: Market, time: float, fits: list[Fit[Trial]], weights: Array, rejected: bool) -> OverlapState:
    best, d = fits[0], fits[0].trial.start.coefficients(fits[0].trial.unknowns).diffusivity
    price_noise, rate_noise, *_ = (best.noise.size * channel_units(market)).tolist()
    lasting = np.array([rejected and tally.redundancy > 1 for tally in tallies_of(best)])
    return OverlapState(
        tuple(_component(market, fit) for fit in fits),
        weights,
        time,
        lasting * best.noise.size / [d if channel.dimension == "rate" else 1 for channel in CHANNELS],
        Noise(price=price_noise, rate=rate_noise, typical_rate=best.trial.start.rate * market.rate_scale),
        np.array([*market_readings(market, best.trial.predicted).values()]),
    )


def _component(market: Market, fit: Fit[Trial]) -> Component:
    trial, x, rows = fit.trial, fit.trial.problem.space.x, deviations(fit)
    k, d = trial.start.coefficients(trial.unknowns)
    return Component(
        replace(market, diffusivity=market.diffusivity * d),
        k / d,
        trial.problem.space.vertices,
        trial.steps[-1].state,
        rows @ trial.derivatives[1],
        rows[:, :CENTRE] * LOG_SD,
        np.vstack([trial.start.state(x, trial.unknowns), rows @ trial.start.directions(x, trial.unknowns)[0]]),
        trial.times * d,
    )


def _coefficients(
    fits: list[Fit[Trial]], market: Market, is_rejected: bool
) -> tuple[dict[str, Interval], dict[str, bool], list[Notice]]:
    """For each that was fitted: whether the data tell it, and its interval or else a warning."""
    best = fits[0]
    k, d = best.trial.start.coefficients(best.trial.unknowns)
    log_sd = np.linalg.norm(deviations(best)[:, :CENTRE] * LOG_SD, axis=0)
    reasons, intervals, identified, warnings = undetermined(fits, log_sd, is_rejected), {}, {}, []
    named = {
        COLLISION_RATE: ("collision_rate", k / market.time_scale),
        DIFFUSIVITY: ("diffusivity", d * market.diffusivity),
    }
    for place, (name, value) in named.items():
        if not best.free[place]:
            continue
        identified[f"{name}_identified"] = place not in reasons
        if place in reasons:
            text = f"the data cannot tell the {name.replace('_', ' ')}: {reasons[place]}"
            warnings.append(Notice("coefficient-unknown", text))
        else:
            factor = math.exp(Z90 * log_sd[place])
            intervals[name] = Interval(value, value / factor, value * factor)
    return intervals, identified, warnings
