"""The method `control`, as the library sees it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ...density import Density
from ...errors import InputError
from ...market import Market
from ...results import Z90, Estimate, Interval, MarketFit
from ...results.verdicts import FAR_OFF
from ...series import Series
from ...support.arrays import Array
from ...support.sampling import spans
from ...support.values import Json
from ..protocol import Analysis, Errors, Estimator, Refined, Snapshot, State, doubled, mass_up_to
from .band import ErrorModes
from .estimator import estimate_by_control
from .history import FittedStart
from .operators import PricePath
from .scheme import Scheme
from .settings import Choices, ControlSettings
from .side import with_true_signs
from .verdict import STATISTIC, confirmation

FACTORS = (0.1, 10.0)  # about the doubt in α and in the smoothing: each moves a filter's cut-off by about one mode
ROUGHLY = 1.05  # the band and the error's modes are kept at different points, and so agree only to this factor
BIN_POINTS = (1 / 8, 3 / 8, 5 / 8, 7 / 8)  # of a bin, for its mean rate


@dataclass(frozen=True, eq=False, repr=False)
class ControlState(State):
    method, archive = "control", "start.npz"

    prior: Density | None = None  # the one setting that an estimate's parameters do not hold
    fit: FittedStart | None = None  # release 0.2 kept none
    errors: ErrorModes | None = None  # nor did release 0.3 keep these
    choices: Choices | None = None  # they are stored among the estimate's parameters

    def arrays(self) -> dict[str, Array]:
        prior = {} if self.prior is None else {"prior_x": self.prior.x, "prior": self.prior.values}
        return prior | (self.fit._asdict() if self.fit else {}) | (self.errors._asdict() if self.errors else {})

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> Self:
        prior = Density(arrays["prior_x"], arrays["prior"]) if "prior" in arrays else None
        fit = FittedStart(*(arrays[name] for name in FittedStart._fields)) if "starts" in arrays else None
        errors = ErrorModes(*(arrays[name] for name in ErrorModes._fields)) if "error_modes" in arrays else None
        return cls(prior, fit, errors)

    @classmethod
    def without_archive(cls) -> Self:
        return cls()

    def with_record(self, parameters: Json) -> Self:
        return replace(self, choices=Choices.from_record(parameters, self.prior))

    def integral(self, estimate: Estimate, x: Array, weights: Array) -> Interval | None:
        """Where the band is wider than the error's modes make it, the excess is taken to err all in one direction."""
        density = estimate.density
        if self.errors is None or density.sd is None:
            return None
        own, whole = self.errors.sd(x), np.interp(x, density.x, density.sd)
        excess = abs(weights) @ np.sqrt(np.maximum(whole**2 - (ROUGHLY * own) ** 2, 0))
        value, half = float(density(x) @ weights), Z90 * math.hypot(self.errors.sd_of_integral(x, weights), excess)
        return Interval(value, value - half, value + half)

    def refined(self, estimate: Estimate) -> Refined:
        series, choices = estimate.series, self.choices
        assert series is not None and choices is not None  # only a fresh estimate is verified
        used = choices.settings

        def again(stiffer: float = 1.0, **changes: Any) -> Estimate:
            return estimate_by_control(estimate.market, series, replace(used, **changes), stiffer).estimate

        sizes, moved = doubled(vars(used), "cells", "steps", "basis"), {"alpha": 0.0, "smoothing": 0.0}
        moved["alpha"] = max(again(alpha=float(used.alpha) * by).density.distance(estimate.density) for by in FACTORS)
        if choices.is_smoothed:
            moved["smoothing"] = max(again(stiffer=by).density.distance(estimate.density) for by in FACTORS)
        return Refined(again(**sizes), sizes, moved)

    def history(self, estimate: Estimate, times: Array) -> list[Snapshot]:
        series, choices = estimate.series, self.choices
        if series is None or choices is None:
            raise InputError(
                "an older release made this estimate, and kept too little for a history; reconstruct again"
            )
        fit, units = self._fit(estimate.market, series, choices), _units(estimate.market, choices)
        duration = units.unit_duration("the data's duration", series.duration) * (1 - fit.fraction[0])
        scheme = Scheme(duration, len(fit.fraction) - 1, choices.settings.time_order)
        path = PricePath(estimate.market, units, scheme, series.time[0] + series.duration * fit.fraction, fit.price)
        densities = fit.densities(path, choices.settings.degree, (times - series.time[0]) / series.duration)
        if choices.settings.starts_at_rest:
            densities = list(map(with_true_signs, densities))
        return list(map(Snapshot, densities, _rate(fit, units, series, times).tolist()))

    def fitted(self, estimate: Estimate) -> Series | None:
        series, choices = estimate.series, self.choices
        if series is None or choices is None:
            return None
        fit, units = self._fit(estimate.market, series, choices), _units(estimate.market, choices)
        price = units.from_unit(fit.at(fit.price, (series.time - series.time[0]) / series.duration))
        within = spans(series.time, series.bin)
        rate = np.mean([_rate(fit, units, series, series.time - part * within) for part in BIN_POINTS], axis=0)
        return replace(series, price=price, rate=rate, spread=None, missing=False, warnings=())

    def _fit(self, market: Market, series: Series, choices: Choices) -> FittedStart:
        """Where none was kept it is made again."""
        return self.fit or estimate_by_control(market, series, choices.settings).fit


def _units(market: Market, choices: Choices) -> Market:
    """The market that gave the problem its scales."""
    return Market(market.domain, market.cost, choices.scaling_diffusivity or market.diffusivity)


def _rate(fit: FittedStart, market: Market, series: Series, times: Array) -> Array:
    """All that is traded: the larger of the two sides' rates."""
    mean = np.maximum(fit.at(fit.rate, (times - series.time[0]) / series.duration), 0) * market.rate_scale
    if series.net_buying is None:
        return mean
    return mean + abs(series.net_buying[np.searchsorted(series.time, times)]) / 2


class Control(Estimator):
    Settings, State = ControlSettings, ControlState

    def estimate(self, fit: MarketFit, series: Series, settings: ControlSettings) -> Analysis:
        estimate, choices, start, errors, test = estimate_by_control(fit.market, series, settings)
        estimate = replace(estimate, state=ControlState(settings.given_prior, start, errors, choices))
        ends = {"buyers": estimate.density.x[0], "vendors": estimate.density.x[-1]}
        masses = {name: mass for name, end in ends.items() if (mass := mass_up_to(estimate, end))}
        sd = estimate.density.columns["sd"]
        found = Analysis(replace(estimate, intervals=masses), Errors(sd, sd))
        # Its own test varies the paper's coefficients alone, and `confirmed` may have made it already.
        return found if fit.market.general_terms or STATISTIC in fit.verdict.statistics else found._replace(test=test)

    def confirmed(self, market: Market, series: Series, settings: ControlSettings) -> MarketFit | None:
        if not (verdict := confirmation(market, series, settings.noises)).has_power:
            return None
        return MarketFit(market, allowed=(market.diffusivity / FAR_OFF, market.diffusivity * FAR_OFF), verdict=verdict)
