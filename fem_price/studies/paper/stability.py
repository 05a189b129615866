"""How the controls and the density move when the price becomes p + kδ sin πt."""

from typing import Any

import numpy as np

from ...density import Density
from ...estimation.reconstruction import reconstruct
from ...results import Experiment
from ...support.arrays import running_integral
from ..perturbations import perturbed
from ..ranks import Ranks
from .setting import FIRST_CUBIC, MARKET, PUBLISHED, measure, parameters

DELTA, K, DURATION = 0.01, 13, 0.25
SETTINGS: dict[str, Any] = PUBLISHED | {"basis": 80}


def stability(ranks: Ranks) -> Experiment:
    series = measure(FIRST_CUBIC, DURATION, 125).series
    base, *others = ranks.share(
        lambda k: reconstruct(MARKET, perturbed(series, "drift", price=k * DELTA), **SETTINGS),
        range(K + 1),
        "stability",
    )
    k = np.arange(1, K + 1)
    density_l2, density_c1 = np.transpose([_norms(other.density, base.density) for other in others])
    distances = {
        "control_l2": np.array([o.controls.distance(base.controls) for o in others if o.controls and base.controls]),
        "density_l2": density_l2,
        "density_c1": density_c1,
    }
    slopes = {name: np.polyfit(np.log(k), np.log(values), 1)[0] for name, values in distances.items()}
    return Experiment(
        {"stability": {"k": k, "amplitude": k * DELTA, **distances}},
        parameters(initial=FIRST_CUBIC, duration=DURATION, delta=DELTA, **SETTINGS),
        {"slopes": slopes},
        "the log-log slopes are " + ", ".join(f"{slope:.2f} for {name}" for name, slope in slopes.items()),
    )


def _norms(density: Density, other: Density) -> tuple[float, float]:
    """Of the difference: in L², and in C¹ as max|·| + max|∂ₓ·|."""
    x = np.linspace(-0.5, 0.5, 4001)
    difference = density(x) - other(x)
    slope = np.diff(difference) / np.diff(x)
    return np.sqrt(running_integral(x, difference**2)[-1]), abs(difference).max() + abs(slope).max()
