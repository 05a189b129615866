"""What the method `4dvar` keeps: the Gaussian about each peak of the posterior."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Self

import numpy as np

from ....density import Density
from ....errors import ComputationError, InputError
from ....models.lasry_lions.states import FollowingMesh
from ....models.lasry_lions.time_steps import TimeSteps
from ....models.plan import Plan
from ....models.schedule import Schedule
from ....noise import Noise
from ....notices import Notice
from ....results import Estimate, Forecast, Interval
from ....series import Series
from ....support import mixtures
from ....support.arrays import Array
from ....support.values import Options
from ...protocol import Snapshot
from ..mixture import MixtureState
from .component import Component, Moment
from .settings import VariationalSettings
from .window import CHANNELS, Window


@dataclass(frozen=True, eq=False, repr=False)
class VariationalPosterior(MixtureState):
    method, archive = "4dvar", "4dvar.npz"

    components: tuple[Component, ...]
    weights: Array
    noise: Noise
    predicted: Array  # each channel at the measured times
    has_bands: bool  # not if the fit did not converge
    settings: VariationalSettings  # as they were given

    def arrays(self) -> dict[str, Array]:
        """The names of a component's arrays end in its number."""
        header = {"noise": asdict(self.noise), "has_bands": self.has_bands, "settings": asdict(self.settings)}
        header["values"] = [component.values for component in self.components]
        parts: Options = {"header": json.dumps(header), "weights": self.weights, "predicted": self.predicted}
        for number, it in enumerate(self.components):
            own = asdict(it.steps) | {"vertices": it.now.mesh.vertices, "degree": it.now.mesh.degree}
            own |= {name: getattr(it, name) for name in ("states", "start_deviations", "value_deviations")}
            own |= {name: getattr(it.now, name) for name in ("domain", "cost", "deviations", "cost_deviations")}
            parts |= {f"{name}{number}": part for name, part in own.items()}
        return {name: np.array(part) for name, part in parts.items()}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> Self:
        header, components = json.loads(str(arrays["header"])), []
        for number, values in enumerate(header["values"]):
            own = {name.removesuffix(str(number)): array for name, array in arrays.items()}
            steps = TimeSteps(float(own["origin"]), own["breaks"], own["net_buying"], own["counts"])
            mesh, (low, high) = FollowingMesh(own["vertices"], int(own["degree"])), own["domain"].tolist()
            now = Moment(
                mesh, (low, high), float(own["cost"]), own["states"][-1], own["deviations"], own["cost_deviations"]
            )
            components.append(
                Component(steps, own["states"], own["start_deviations"], now, values, own["value_deviations"])
            )
        noise, settings = Noise(**header["noise"]), VariationalSettings(**header["settings"])
        return cls(tuple(components), arrays["weights"], noise, arrays["predicted"], header["has_bands"], settings)

    @property
    def present(self) -> list[Moment]:
        return [component.now for component in self.components]

    def density(self, moments: list[Moment]) -> Density:
        density = self.mixed([moment.density() for moment in moments])
        return density if self.has_bands else density.without_band()

    @property
    def intervals(self) -> dict[str, Interval]:
        if not self.has_bands:
            return {}
        return super().intervals | {"price": self.interval(*np.transpose([it.price() for it in self.present]))}

    def integral(self, estimate: Estimate, x: Array, weights: Array) -> Interval | None:
        return super().integral(estimate, x, weights) if self.has_bands else None

    def sample(self, size: int, seed: int) -> list[Density]:
        if not self.has_bands:
            raise InputError("the fit did not converge, so there is no posterior to draw from")
        return super().sample(size, seed)

    def fitted(self, estimate: Estimate) -> Series | None:
        if estimate.series is None:
            return None
        price, rate = self.predicted
        return replace(estimate.series, price=price, rate=rate.clip(0), spread=None, missing=False, warnings=())

    def history(self, estimate: Estimate, times: Array) -> list[Snapshot]:
        assert estimate.series is not None
        elapsed = np.interp(times, estimate.series.time, Window(estimate.series).elapsed)
        pasts = zip(*(component.past(estimate.market, elapsed) for component in self.components), strict=True)
        return [Snapshot(self.density([moment for moment, _ in frames]), frames[0][1]) for frames in pasts]

    def forecast(self, estimate: Estimate, plan: Plan) -> Forecast:
        """The path is the forward solver's, and the bands come from the tangent about it."""
        future = super().forecast(estimate, plan)
        if not self.has_bands or len(future.time) < 2:
            return future
        try:
            paths = np.array([it.ahead(estimate.market, future, Schedule.of(plan.orders)) for it in self.components])
        except ComputationError as error:
            doubt = Notice("band-missing", f"the forecast has no band, since its tangent failed: {error}")
            return replace(future, warnings=(*future.warnings, doubt))
        means = paths[:, 0] - paths[0, 0] + [future.price, future.rate]
        bands: Options = {}
        for channel, low, high in zip(CHANNELS, *mixtures.band(self.weights, means, paths[:, 1]), strict=True):
            bands |= {f"{channel.name}_low": low.clip(channel.least), f"{channel.name}_high": high}
        return replace(future, **bands)
