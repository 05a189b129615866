"""How fine a mesh a market's coefficients call for."""

from contextlib import suppress

import numpy as np

from ...coefficients import StateError
from ...density import Density
from ...market import Market

POINTS, TIMES = 200, 5  # at which the coefficients are looked at


def thinnest_layer(
    market: Market, start: float, end: float, price: float, crowd: tuple[Density, float] | None = None
) -> float:
    """As a share of the domain. A drift makes layers of the width D/|b|, and cancellation of the width √(D/ν).

    `crowd` is a density on the unit domain and a rate, for coefficients that depend on them.
    """
    x, sharpest = market.from_unit((np.arange(POINTS) + 0.5) / POINTS - 0.5), 1 / market.width
    x = x[x != price]
    state = (abs(crowd[0](market.to_unit(x))), crowd[1]) if crowd else ()
    for time in np.linspace(start, end, TIMES).tolist():
        with suppress(StateError):  # by then the density may be another
            diffusivity, drift, cancellation = (
                market.coefficient(name, x, time, price, *state) for name in ("diffusivity", "drift", "cancellation")
            )
            sharpest = max(sharpest, np.max(abs(drift) / diffusivity), np.max(np.sqrt(cancellation / diffusivity)))
    return float(1 / sharpest / market.width)
