"""What is fitted to a series by its marginal likelihood: the noise, the prior's scales and parts of the market."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from .support.values import Json, Value


class Hyperparameters(NamedTuple):
    """Each is on a scale on which a step of 1 is a large one. None is one that is no part of this hypothesis.

    There are two hypotheses about a series. Without process noise, the model holds as it stands and only the
    measurements err. With it, random order flow changes the density too.
    """

    # The market, as logarithms.
    diffusivity: float
    cost: float | None = None
    bottom: float | None = None  # the factor on the room between the lowest price seen and the end of the domain
    top: float | None = None  # likewise above
    inflow: float | None = None  # the factor by which the traders multiply over the window
    # The fields of `Noise` that have these names, as logarithms.
    price: float | None = None
    rate: float | None = None
    prior: float | None = None
    buyers_crowd: float | None = None
    vendors_crowd: float | None = None
    flow: float | None = None
    shift: float | None = None
    price_growth: float | None = None
    rate_growth: float | None = None
    # −log(1 − ρ), where ρ is the correlation of neighbouring errors.
    price_memory: float | None = None
    rate_memory: float | None = None
    # As in `Noise`.
    rate_power: float | None = None
    depth_power: float | None = None
    burst_power: float | None = None

    @property
    def has_process_noise(self) -> bool:
        return self.flow is not None or self.shift is not None

    @property
    def present(self) -> dict[str, float]:
        """Those that are part of the hypothesis, for a search that treats them all alike."""
        return {name: value for name, value in zip(self._fields, self, strict=True) if value is not None}

    def changed(self, names: Iterable[str], values: Iterable[float]) -> "Hyperparameters":
        return self._replace(**dict(zip(names, map(float, values), strict=True)))


# Hyperparameters that are treated together.
ENDS = ("bottom", "top")
CROWDS = ("buyers_crowd", "vendors_crowd")
PROCESS_NOISES = ("flow", "shift")
MEMORIES = ("price_memory", "rate_memory")


@dataclass(frozen=True, eq=False)
class Findings(Value):
    """What a fit of the market hands on to the fit of the noise."""

    starts: tuple[Hyperparameters, ...] = ()  # for that fit, at the market's diffusivity
    sigma_points: tuple[Hyperparameters, ...] = ()  # other markets, each with its noise: the uncertainty of this one
    objection: str | None = None  # why the data speak against the market

    def kept(self) -> Json:
        hints, flanks = (tuple(point.present for point in points) for points in (self.starts, self.sigma_points))
        return {"hints": hints, "flanks": flanks, "objection": self.objection}

    @classmethod
    def from_kept(cls, hints: Iterable[Json], flanks: Iterable[Json], objection: str | None = None) -> "Findings":
        starts, sigma_points = (tuple(Hyperparameters(**point) for point in points) for points in (hints, flanks))
        return cls(starts, sigma_points, objection)
