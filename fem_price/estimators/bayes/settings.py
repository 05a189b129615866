"""The options of the Gaussian estimator."""

import math
from dataclasses import dataclass

from ...errors import InputError
from ...fem.space import check_size
from ...market import Market
from ...series import Series
from ...support.checks import squarable, whole_number
from ...support.roughness import noise_level
from .modes import Modes, slow_modes

FEWEST_MODES, MOST_MODES = 24, 48  # by default
# The first mode that is left out decays this many times over within the window. Until it has, samples count for
# little, which costs exact data far more than noisy ones.
DECAYED = {"exact": 300, "noisy": 30}
EXACT = 1e-5  # of the domain: a price that is no rougher than this has no noise to speak of
LARGEST_PRIOR, LARGEST_SHIFT = 1e12, 1e8  # the latter over √D. Beyond these, round-off ruins the covariance


@dataclass(frozen=True)
class BayesSettings:
    """A noise that is None is fitted. The size of the discretisation, where None, follows from the problem."""

    price_noise: float | None = None
    rate_noise: float | None = None
    flow_noise: float | None = None
    shift_noise: float | None = None
    prior_scale: float | None = None
    modes: int | None = None
    cells: int | None = None
    degree: int = 4

    def __post_init__(self) -> None:
        for name in NOISE_OPTIONS.values():
            if getattr(self, name) is not None:
                squarable(name, getattr(self, name), or_zero=True)
        squarable("prior_scale", self.prior_scale or 0.0, or_zero=True, most=LARGEST_PRIOR)
        check_size(self.cells, self.degree)
        if self.modes is not None:
            whole_number("modes", self.modes, 4, 200)

    @property
    def given(self) -> dict[str, float]:
        """By the names of `Noise`'s fields."""
        return {field: value for field, name in NOISE_OPTIONS.items() if (value := getattr(self, name)) is not None}

    def discretise(self, market: Market, series: Series | None = None) -> Modes:
        squarable("shift_noise", self.shift_noise or 0.0, or_zero=True, most=LARGEST_SHIFT * market.diffusivity**0.5)
        needed = 0.0
        if series is not None:
            kind = "exact" if noise_level(series.time, series.price, 4) < EXACT * market.width else "noisy"
            needed = math.sqrt(DECAYED[kind] / market.unit_duration("the data's duration", series.duration)) / math.pi
        modes = self.modes or min(max(round(needed), FEWEST_MODES), MOST_MODES)
        cells = self.cells or modes * {1: 100, 2: 20, 3: 8}.get(self.degree, 4)
        if cells * self.degree < 4 * modes:
            raise InputError(f"{modes} modes need cells × degree of at least {4 * modes}; raise cells or lower modes")
        whole_number("cells × degree × modes", cells * self.degree * modes, 1, 20_000_000)
        return slow_modes(float(f"{market.unit_cost:.14e}"), modes, cells, self.degree)


NOISE_OPTIONS = {
    "price": "price_noise",
    "rate": "rate_noise",
    "flow": "flow_noise",
    "shift": "shift_noise",
    "prior": "prior_scale",
}
