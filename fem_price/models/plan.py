"""How far a model is run, on which discretisation, and under which outside orders."""

from dataclasses import dataclass

from ..errors import InputError
from ..notices import Notice, Notices
from ..support.checks import finite
from ..support.values import Json
from .schedule import SAME_TIME, Schedule

STEPS = 500
MOST_STEPS = 2_000_000
STEP_TOLERANCES = (1e-12, 1e-2)  # below, the error of a step is lost in round-off


@dataclass(frozen=True)
class Plan:
    """In the data's units. What is None is the model's default."""

    duration: float
    steps: int = STEPS
    cells: int | None = None
    degree: int | None = None
    orders: Schedule | None = None
    step_tolerance: float | None = None
    equal_steps: bool = False

    def __post_init__(self) -> None:
        low, high = STEP_TOLERANCES
        if self.step_tolerance is not None and not low <= finite("step_tolerance", self.step_tolerance) <= high:
            raise InputError(f"step_tolerance must be from {low:g} to {high:g}, not {self.step_tolerance:g}")

    @property
    def stepping(self) -> Json:
        """What the user has said of the solver's own steps."""
        return {name: value for name in ("step_tolerance", "equal_steps") if (value := getattr(self, name))}

    @property
    def warnings(self) -> Notices:
        if self.orders is None or self.orders.breaks[-1] <= self.duration * (1 + SAME_TIME):
            return ()
        return (Notice("orders-late", "some orders end after the horizon, so only their part before it counts"),)
