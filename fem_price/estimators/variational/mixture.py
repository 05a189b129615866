"""A posterior that is a Gaussian about each of several fits. The first gives the answer, and all give the bands."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol, TypeVar

import numpy as np

from ...density import Density
from ...results import Estimate, Interval
from ...support import mixtures
from ...support.arrays import Array
from ...support.checks import whole_number
from ...support.values import Options
from ..protocol import State

MOST_DRAWS = 100_000
AnyDensity = TypeVar("AnyDensity", bound=Density)


class Present(Protocol):
    """One fit's Gaussian at the last time, in the data's units."""

    def masses(self) -> tuple[Array, Array]:
        """Of buyers and vendors, and their standard deviations."""

    def integral(self, x: Array, weights: Array, /) -> tuple[float, float]:
        """The sum of the weights times the density at the prices x, and its standard deviation."""

    def draw(self, rng: np.random.Generator) -> Density: ...


class MixtureState(State):
    weights: Array

    @property
    def present(self) -> Sequence[Present]:
        raise NotImplementedError

    @property
    def intervals(self) -> dict[str, Interval]:
        buyers, vendors = (self.interval(*it) for it in np.transpose([part.masses() for part in self.present]))
        return {name: it._replace(low=max(it.low, 0.0)) for name, it in (("buyers", buyers), ("vendors", vendors))}

    def integral(self, estimate: Estimate, x: Array, weights: Array) -> Interval | None:
        return self.interval(*np.transpose([part.integral(x, weights) for part in self.present]))

    def interval(self, means: Array, sds: Array) -> Interval:
        return Interval(float(means[0]), *map(float, mixtures.band(self.weights, means, sds)))

    def sample(self, size: int, seed: int) -> list[Density]:
        rng = np.random.default_rng(whole_number("seed", seed, 0, 2**63))
        draws = range(whole_number("size", size, 1, MOST_DRAWS))
        return [self.present[rng.choice(len(self.weights), p=self.weights)].draw(rng) for _ in draws]

    def mixed(self, densities: Sequence[AnyDensity], **others: str) -> AnyDensity:
        """The first, with the bands of all. `others` names the field of the sd of each further curve."""
        first = densities[0]
        if len(densities) == 1:
            return first

        def normals(*names: str) -> list[Array]:
            return [np.array([np.interp(first.x, it.x, getattr(it, name)) for it in densities]) for name in names]

        curves = {"values": "sd"} | others
        bands: Options = {sd: mixtures.spread(self.weights, *normals(mean, sd)) for mean, sd in curves.items()}
        bands["low"], bands["high"] = mixtures.band(self.weights, *normals("values", "sd"))
        return replace(first, **bands)
