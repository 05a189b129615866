"""The options of the Boltzmann-type model's estimator."""

from dataclasses import dataclass
from numbers import Real

from ....errors import InputError
from ....fem.space import check_size
from ....models.boltzmann.readings import CHANNELS
from ....support.checks import positive, whole_number

NOISE_OPTIONS = tuple(f"{channel.name}_noise" for channel in CHANNELS)


@dataclass(frozen=True)
class BoltzmannSettings:
    """A noise that is None is fitted. The cells and the steps, where None, follow from the spread."""

    collision_rate: float | str = "auto"
    fit_diffusivity: bool = False  # the market's is then only the first guess
    price_noise: float | None = None
    rate_noise: float | None = None
    spread_noise: float | None = None
    modes: int = 20
    cells: int | None = None
    steps: int | None = None
    degree: int = 4
    max_iterations: int = 50

    def __post_init__(self) -> None:
        if not isinstance(self.collision_rate, Real) and self.collision_rate != "auto":
            raise InputError(f'collision_rate must be a positive number or "auto", not {self.collision_rate!r}')
        if self.collision_rate != "auto":
            positive("collision_rate", self.collision_rate)
        if not isinstance(self.fit_diffusivity, bool):
            raise InputError(f"fit_diffusivity must be True or False, not {self.fit_diffusivity!r}")
        for name in NOISE_OPTIONS:
            if getattr(self, name, None) is not None:
                positive(name, getattr(self, name), or_zero=True)
        check_size(self.cells, self.degree)
        whole_number("modes", self.modes, 4, 100)
        if self.steps is not None:
            whole_number("steps", self.steps, 20, 2000)
        whole_number("max_iterations", self.max_iterations, 1, 10_000)
