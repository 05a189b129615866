"""This estimator as the library sees it: from the fit to an `Estimate` in the data's units."""

import math
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...market import Market
from ...models.boltzmann.readings import CHANNELS, channel_units
from ...noise import Noise
from ...notices import Notice
from ...results import Z90, Estimate, Interval, MarketFit
from ...series import Series
from ..protocol import Errors, Estimator, Found
from .assimilation import assimilate
from .doubts import doubts, untold
from .fitting import Fit
from .posterior import OverlapState
from .settings import NOISE_OPTIONS, BoltzmannSettings
from .start import CENTRE, COLLISION_RATE, DIFFUSIVITY, LOG_SD
from .uncertainty import cautious, evidence_of, patterns


class GaussNewton(Estimator):
    Settings, State = BoltzmannSettings, OverlapState

    def estimate(self, fit: MarketFit, series: Series, settings: BoltzmannSettings) -> Found:
        if fit.findings is not None:
            raise InputError(
                "fit_market fits the Lasry–Lions model. For the model boltzmann give a Market, with "
                "fit_diffusivity=True if its diffusivity is only a guess"
            )
        fits = assimilate(fit.market, series, settings)
        best, trial, evidence = fits[0], fits[0].trial, evidence_of(fits[0])
        state = _state(fit.market, float(series.time[-1]), best, evidence.explains is False)
        density = state.density(trial.problem)
        k = trial.start.coefficients(trial.unknowns).collision_rate / fit.market.time_scale
        intervals, identified, warnings = _coefficients(fits, state, k)
        parameters = {"model": "boltzmann", **vars(settings), "steps": trial.even_steps}
        parameters["cells"] = len(trial.problem.space.widths)
        if best.free[COLLISION_RATE]:
            parameters["collision_rate"] = k
        for option, channel, size in zip(NOISE_OPTIONS, CHANNELS, best.errors.noise, strict=True):
            parameters[option] = float(size * channel.unit(fit.market)) if channel.name in evidence.tallies else None
        estimate = Estimate(
            state.market,
            state.method,
            state.time,
            density,
            clock=series.clock,
            parameters=parameters,
            warnings=(*warnings, *doubts(best)),
            intervals=state.intervals | intervals,
            findings={"stop_reason": best.stop_reason, "iterations": best.iterations, "at_rest": state.at_rest}
            | identified,
            state=state,
        )
        error = np.maximum(density.columns["buyers_sd"], density.columns["vendors_sd"])
        return Found(estimate, Errors(error, error), evidence)


def _state(market: Market, time: float, fit: Fit, rejected: bool) -> OverlapState:
    """A fitted diffusivity gives a new market, in whose scaled time d is 1 again."""
    trial = fit.trial
    k, d = trial.start.coefficients(trial.unknowns)
    deviations = cautious(fit, fit.free).deviations
    price_noise, rate_noise, *_ = (fit.errors.noise * channel_units(market)).tolist()
    lasting = np.array([rejected and tally.redundancy > 1 for tally in patterns(fit)])
    return OverlapState(
        replace(market, diffusivity=market.diffusivity * d),
        time,
        k / d,
        trial.problem.space.vertices,
        trial.steps[-1].state,
        deviations @ trial.derivatives[1],
        deviations[:, :CENTRE] * LOG_SD,
        lasting * fit.errors.noise / [1 if channel.in_prices else d for channel in CHANNELS],
        Noise(price=price_noise, rate=rate_noise, typical_rate=trial.start.rate * market.rate_scale),
    )


def _coefficients(
    fits: list[Fit], state: OverlapState, collision_rate: float
) -> tuple[dict[str, Interval], dict[str, bool], list[Notice]]:
    """For each that was fitted: whether the data tell it, and its interval or else a warning."""
    log_sd = np.linalg.norm(state.log_deviations, axis=0)
    reasons, intervals, identified, warnings = untold(fits, log_sd), {}, {}, []
    named = {COLLISION_RATE: ("collision_rate", collision_rate), DIFFUSIVITY: ("diffusivity", state.market.diffusivity)}
    for place, (name, value) in named.items():
        if not fits[0].free[place]:
            continue
        identified[f"{name}_identified"] = place not in reasons
        if place in reasons:
            text = f"the data cannot tell the {name.replace('_', ' ')}, so {value:.3g} is a guess: {reasons[place]}"
            warnings.append(Notice("coefficient-unknown", text))
        else:
            factor = math.exp(Z90 * log_sd[place])
            intervals[name] = Interval(value, value / factor, value * factor)
    return intervals, identified, warnings
