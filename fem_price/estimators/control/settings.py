"""The options of the control method."""

from dataclasses import dataclass

from ...density import Density
from ...errors import InputError
from ...fem.space import check_size
from ...support.checks import one_of, positive, squarable, whole_number
from ...support.values import Json
from .algorithm import ARMIJO, FIRST_STEP, ITERATIONS
from .scheme import BDF

OPTIMIZERS = ("direct", "cg", "descent")
NOISES = ("price_noise", "rate_noise")
AT_REST = "rest"  # the prior that goes with a chosen α


@dataclass(frozen=True)
class ControlSettings:
    """None means a value that follows from the problem. `cells` are those of one side."""

    optimizer: str = "direct"
    alpha: float | str = "auto"
    basis: int | None = None
    prior: Density | str | None = None
    cells: int | None = None
    degree: int = 3
    steps: int | None = None
    time_order: int = 3
    max_iterations: int = ITERATIONS
    tolerance: float | None = None
    first_step: float = FIRST_STEP
    armijo: float = ARMIJO
    price_noise: float | None = None
    rate_noise: float | None = None

    def __post_init__(self) -> None:
        one_of("optimizer", self.optimizer, OPTIMIZERS)
        if self.alpha != "auto":
            positive("alpha", self.alpha)
        if not (self.prior is None or self.given_prior or (isinstance(self.prior, str) and self.prior == AT_REST)):
            raise InputError(f"prior must be {AT_REST!r} or a Density; read_density makes one from a file")
        check_size(self.cells, self.degree)
        if self.basis is not None:
            whole_number("basis", self.basis, 4, 2000)
        if self.steps is not None:
            whole_number("steps", self.steps, 4, 200_000)
        whole_number("time_order", self.time_order, 1, max(BDF))
        whole_number("max_iterations", self.max_iterations, 0, 1_000_000)
        if self.tolerance is not None:
            squarable("tolerance", self.tolerance)
        for name in NOISES:
            if getattr(self, name) is not None:
                squarable(name, getattr(self, name), or_zero=True)
        squarable("first_step", self.first_step)
        if positive("armijo", self.armijo) > 1:
            raise InputError(f"armijo must be at most 1, not {self.armijo:g}")

    @property
    def noises(self) -> Json:
        """Those that are given."""
        return {name: getattr(self, name) for name in NOISES if getattr(self, name) is not None}

    @property
    def given_prior(self) -> Density | None:
        return self.prior if isinstance(self.prior, Density) else None

    @property
    def starts_at_rest(self) -> bool:
        """Whether the prior is a market at rest. With a given α and no prior it is zero, as in the paper."""
        return self.prior == AT_REST or (self.prior is None and self.alpha == "auto")
