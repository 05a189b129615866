"""A mixture of fits. The first gives the answer; the others stand for collision rates that the data allow too."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ....errors import InputError
from ....market import Market
from ....models.boltzmann.crowds import tabulate
from ....models.boltzmann.evolve import at_rest, evolve
from ....models.boltzmann.readings import CHANNELS, channel_units, market_readings
from ....models.plan import Plan
from ....noise import Noise
from ....overlap import Overlap
from ....results import Z90, Estimate, Forecast
from ....series import Series
from ....support import mixtures
from ....support.arrays import Array
from ....support.threads import exclusive
from ....support.values import Options
from ...protocol import Snapshot
from ..mixture import MixtureState
from .component import Component

_ARRAYS = ("vertices", "state", "deviations", "log_deviations", "start", "times")
_NOISES = ("price", "rate", "typical_rate")


@dataclass(frozen=True, eq=False, repr=False)
class OverlapPosterior(MixtureState):
    method, archive = "boltzmann", "overlap.npz"

    components: tuple[Component, ...]
    weights: Array
    time: float
    unexplained: Array  # scaled: the size of each channel's misfit where that has a pattern, and so will go on
    noise: Noise
    predicted: Array | None = None  # each channel at the measured times, in the data's units

    def arrays(self) -> dict[str, Array]:
        """The names of a later component's arrays end in its number."""
        parts = {name: getattr(self, name) for name in ("weights", "time", "unexplained", "predicted")}
        parts["noise"] = [getattr(self.noise, name) for name in _NOISES]
        for number, component in enumerate(self.components):
            own = {name: getattr(component, name) for name in (*_ARRAYS, "collision_rate")} | component.market.kept()
            parts |= {f"{name}{number or ''}": part for name, part in own.items()}
        return {name: np.array(part) for name, part in parts.items() if part is not None}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> Self:
        weights, components = np.array(arrays.get("weights", [1.0])), []
        for end in ("", *map(str, range(1, len(weights)))):
            market = Market(
                tuple(arrays[f"domain{end}"]), float(arrays[f"cost{end}"]), float(arrays[f"diffusivity{end}"])
            )
            own = {name: np.array(arrays[name + end]) for name in _ARRAYS if name + end in arrays}
            components.append(Component(market, float(arrays[f"collision_rate{end}"]), **own))
        noise = Noise(**dict(zip(_NOISES, arrays["noise"].tolist(), strict=True)))
        return cls(
            tuple(components), weights, float(arrays["time"]), arrays["unexplained"], noise, arrays.get("predicted")
        )

    @cached_property
    @exclusive
    def at_rest(self) -> dict[str, float]:
        """What is observed once the market has settled."""
        first = self.components[0]
        rest = market_readings(first.market, at_rest(first.problem, first.collision_rate, first.state))
        return {name: float(value) for name, value in rest.items()}

    @property
    def resting_price(self) -> float:
        return self.at_rest["price"]

    @property
    def present(self) -> tuple[Component, ...]:
        return self.components

    def density(self) -> Overlap:
        return self._mixed([component.density(component.state, component.deviations) for component in self.components])

    def _mixed(self, densities: Sequence[Overlap]) -> Overlap:
        return self.mixed(densities, buyer_density="buyer_sd", vendor_density="vendor_sd")

    def history(self, estimate: Estimate, times: Array) -> list[Snapshot]:
        first, snapshots = self.components[0], []
        if first.start is None:
            raise InputError("an earlier release made this estimate, and did not keep its start; reconstruct again")
        for frames in zip(*(component.past(self.time - times) for component in self.components), strict=True):
            density = self._mixed(
                [component.density(*frame) for component, frame in zip(self.components, frames, strict=True)]
            )
            snapshots.append(Snapshot(density, float(first.readings(frames[0][0])[1] * first.market.rate_scale)))
        return snapshots

    def fitted(self, estimate: Estimate) -> Series | None:
        if estimate.series is None or self.predicted is None:
            return None
        columns: Options = {it.name: row.clip(it.least) for it, row in zip(CHANNELS, self.predicted, strict=True)}
        return Series(estimate.series.time, **columns, clock=estimate.clock)

    def forecast(self, estimate: Estimate, plan: Plan) -> Forecast:
        first, market = self.components[0], self.components[0].market
        start, duration = tabulate(first.problem, first.state), market.unit_duration("horizon", plan.duration)
        run = evolve(
            start, market.unit_cost, first.collision_rate, duration, plan.steps, plan.cells, plan.degree or first.degree
        )
        run.readings[:, 0] = first.readings(first.state)
        elapsed, columns = plan.duration * np.arange(plan.steps + 1) / plan.steps, market_readings(market, run.readings)
        paths = np.array(
            [component.ahead(elapsed) * channel_units(component.market)[:, None] for component in self.components]
        )
        sd = np.hypot(
            mixtures.spread(self.weights, paths[:, 0], paths[:, 1]), (self.unexplained * channel_units(market))[:, None]
        )
        for channel, reach in zip(CHANNELS, Z90 * sd, strict=True):
            columns[f"{channel.name}_low"] = np.maximum(columns[channel.name] - reach, channel.least)
            columns[f"{channel.name}_high"] = columns[channel.name] + reach
        parameters = {"horizon": plan.duration, **run.parameters}
        return Forecast(self.time + elapsed, **columns, parameters=parameters, warnings=run.warnings)
