"""How far a model is run, on which discretisation, and under which outside orders."""

from dataclasses import dataclass

from ..notices import Notice, Notices
from .schedule import SAME_TIME, Schedule

STEPS = 500
MOST_STEPS = 2_000_000


@dataclass(frozen=True)
class Plan:
    """In the data's units. What is None is the model's default."""

    duration: float
    steps: int = STEPS
    cells: int | None = None
    degree: int | None = None
    orders: Schedule | None = None

    @property
    def warnings(self) -> Notices:
        if self.orders is None or self.orders.breaks[-1] <= self.duration * (1 + SAME_TIME):
            return ()
        return (Notice("orders-late", "some orders end after the horizon, so only their part before it counts"),)
