"""How fine a mesh a market's coefficients call for."""

import numpy as np

from ...market import Market

POINTS, TIMES = 200, 5  # at which the coefficients are looked at


def thinnest_layer(market: Market, start: float, end: float, price: float) -> float:
    """As a share of the domain. A drift makes layers of the width D/|b|, and cancellation of the width √(D/ν)."""
    x, sharpest = market.from_unit((np.arange(POINTS) + 0.5) / POINTS - 0.5), 1 / market.width
    x = x[x != price]
    for time in np.linspace(start, end, TIMES).tolist():
        diffusivity, drift, cancellation = (
            market.coefficient(name, x, time, price) for name in ("diffusivity", "drift", "cancellation")
        )
        sharpest = max(sharpest, np.max(abs(drift) / diffusivity), np.max(np.sqrt(cancellation / diffusivity)))
    return float(1 / sharpest / market.width)
