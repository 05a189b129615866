"""The method `control`, as the library sees it."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Self

from ...density import Density
from ...results import Estimate, MarketFit
from ...series import Series
from ...support.arrays import Array
from ..protocol import Errors, Estimator, Found, Refined, State, doubled
from .doubts import beyond_reach
from .estimator import estimate_by_control
from .sensitivity import sensitivity
from .settings import AT_REST, ControlSettings


@dataclass(frozen=True, eq=False, repr=False)
class ControlState(State):
    method, archive = "control", "start.npz"

    prior: Density | None = None  # the one setting that an estimate's parameters do not hold

    def arrays(self) -> dict[str, Array]:
        return {} if self.prior is None else {"prior_x": self.prior.x, "prior": self.prior.values}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> Self:
        return cls(Density(arrays["prior_x"], arrays["prior"]) if "prior" in arrays else None)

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
        assert estimate.series is not None
        settings, sizes = self.settings(estimate), doubled(estimate.parameters, "cells", "steps", "basis")
        again, _ = estimate_by_control(estimate.market, estimate.series, replace(settings, **sizes))
        return Refined(again, sizes, sensitivity(estimate.market, estimate.series, settings, estimate))


class Control(Estimator):
    Settings, State = ControlSettings, ControlState

    def estimate(self, fit: MarketFit, series: Series, settings: ControlSettings) -> Found:
        estimate, error = estimate_by_control(fit.market, series, settings)
        error = beyond_reach(estimate, series, error)
        return Found(replace(estimate, state=ControlState(settings.given_prior)), Errors(error, error))
