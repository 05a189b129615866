"""The method `control`, as the library sees it."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from ...density import Density
from ...errors import InputError
from ...market import Market
from ...results import Estimate, MarketFit
from ...series import Series
from ...support.arrays import Array
from ...support.sampling import spans
from ..protocol import Errors, Estimator, Found, Refined, Snapshot, State, doubled
from .doubts import beyond_reach
from .estimator import estimate_by_control
from .history import Fit
from .mirror import with_true_signs
from .scheme import Scheme
from .settings import AT_REST, ControlSettings

FACTORS = (0.1, 10.0)  # about the doubt in α and in the smoothing: each moves a filter's cut-off by about one mode
BIN_POINTS = (1 / 8, 3 / 8, 5 / 8, 7 / 8)  # of a bin, for its mean rate


@dataclass(frozen=True, eq=False, repr=False)
class ControlState(State):
    method, archive = "control", "start.npz"

    prior: Density | None = None  # the one setting that an estimate's parameters do not hold
    fit: Fit | None = None  # release 0.2 kept none

    def arrays(self) -> dict[str, Array]:
        prior = {} if self.prior is None else {"prior_x": self.prior.x, "prior": self.prior.values}
        return prior | (self.fit._asdict() if self.fit else {})

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> Self:
        prior = Density(arrays["prior_x"], arrays["prior"]) if "prior" in arrays else None
        return cls(prior, Fit(*(arrays[name] for name in Fit._fields)) if "starts" in arrays else None)

    @classmethod
    def without_archive(cls) -> Self:
        return cls()

    def settings(self, estimate: Estimate) -> ControlSettings:
        """As they were used, with what was chosen."""
        used = {field.name: estimate.parameters[field.name] for field in fields(ControlSettings)}
        prior = AT_REST if estimate.parameters["prior_at_rest"] else self.prior
        used |= {"prior": prior, "tolerance": used["tolerance"] or None}
        return ControlSettings(**used)

    def refined(self, estimate: Estimate) -> Refined:
        used, settings = estimate.parameters, self.settings(estimate)

        def again(stiffer: float = 1.0, **changes: Any) -> Estimate:
            assert estimate.series is not None
            return estimate_by_control(estimate.market, estimate.series, replace(settings, **changes), stiffer)[0]

        sizes, moved = doubled(used, "cells", "steps", "basis"), {"alpha": 0.0, "smoothing": 0.0}
        moved["alpha"] = max(again(alpha=used["alpha"] * by).density.distance(estimate.density) for by in FACTORS)
        if used["price_noise"] or used["rate_noise"]:
            moved["smoothing"] = max(again(stiffer=by).density.distance(estimate.density) for by in FACTORS)
        return Refined(again(**sizes), sizes, moved)

    def history(self, estimate: Estimate, times: Array) -> list[Snapshot]:
        series, market, used = estimate.series, estimate.market, estimate.parameters
        if series is None or (fit := self._fit(estimate)) is None:
            raise InputError(
                "an older release made this estimate, and kept too little for a history; reconstruct again"
            )
        duration = market.unit_duration("the data's duration", series.duration) * (1 - fit.fraction[0])
        scheme, fraction = (
            Scheme(duration, used["steps"], used["time_order"]),
            (times - series.time[0]) / series.duration,
        )
        densities = fit.densities(market, scheme, used["degree"], fraction)
        if used["prior_at_rest"]:
            densities = list(map(with_true_signs, densities))
        return list(map(Snapshot, densities, _rate(fit, market, series, times).tolist()))

    def fitted(self, estimate: Estimate) -> Series | None:
        series, market = estimate.series, estimate.market
        if series is None or (fit := self._fit(estimate)) is None:
            return None
        price = market.from_unit(fit.at(fit.price, (series.time - series.time[0]) / series.duration))
        within = spans(series.time, series.bin)
        rate = np.mean([_rate(fit, market, series, series.time - part * within) for part in BIN_POINTS], axis=0)
        return replace(series, price=price, rate=rate, spread=None, missing=False, warnings=())

    def _fit(self, estimate: Estimate) -> Fit | None:
        """Where none was kept it is made again, unless the prior or a setting is lost too."""
        lost_prior = estimate.parameters.get("prior") and self.prior is None
        if self.fit or lost_prior or estimate.series is None or "prior_at_rest" not in estimate.parameters:
            return self.fit
        return estimate_by_control(estimate.market, estimate.series, self.settings(estimate))[2]


def _rate(fit: Fit, market: Market, series: Series, times: Array) -> Array:
    """All that is traded: the larger of the two sides' rates."""
    mean = np.maximum(fit.at(fit.rate, (times - series.time[0]) / series.duration), 0) * market.rate_scale
    if series.net_buying is None:
        return mean
    return mean + abs(series.net_buying[np.searchsorted(series.time, times)]) / 2


class Control(Estimator):
    Settings, State = ControlSettings, ControlState

    def estimate(self, fit: MarketFit, series: Series, settings: ControlSettings) -> Found:
        estimate, error, start = estimate_by_control(fit.market, series, settings)
        error = beyond_reach(estimate, series, error)
        return Found(replace(estimate, state=ControlState(settings.given_prior, start)), Errors(error, error))
