"""What either forward solver gives."""

from collections.abc import Callable
from dataclasses import dataclass

from ...notices import Notices
from ...results import Frame
from ...support.arrays import Array
from ...support.values import Json
from ..sampling import Sampled


@dataclass(frozen=True, eq=False)
class Run:
    """In the data's units, at the equal steps, for as long as the model holds."""

    fraction: Array  # of the duration
    price: Array
    rate: Array
    frame: Callable[[int], Frame]  # at one of the steps that were asked for, or at the last
    parameters: Json
    stopped: str | None  # why it ends early
    warnings: Notices = ()  # other than that
    mass_drift: float | None = None  # where the masses should be constant, their largest relative change
    sampled: Sampled | None = None  # where the equation was evaluated, if its terms can vary
