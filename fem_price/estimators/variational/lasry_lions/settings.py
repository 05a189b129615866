"""The options of the method `4dvar`."""

from dataclasses import dataclass

from ....fem.space import check_size
from ....support.checks import positive, whole_number

MOST_STEPS = 4000


@dataclass(frozen=True)
class VariationalSettings:
    """A noise that is None is fitted. If cells and steps are None, both are refined until the data cannot see it."""

    price_noise: float | None = None
    rate_noise: float | None = None
    modes: int = 14
    cells: int | None = None
    steps: int | None = None
    degree: int = 4
    max_iterations: int = 50

    def __post_init__(self) -> None:
        for name in ("price_noise", "rate_noise"):
            if getattr(self, name) is not None:
                positive(name, getattr(self, name), or_zero=True)
        check_size(self.cells, self.degree)
        whole_number("modes", self.modes, 4, 60)
        if self.steps is not None:
            whole_number("steps", self.steps, 4, MOST_STEPS)
        whole_number("max_iterations", self.max_iterations, 1, 10_000)
