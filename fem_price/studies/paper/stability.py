"""How the controls and the density move when the price becomes p + kδ sin πt."""

from typing import Any

import numpy as np

from ...estimation.reconstruction import reconstruct
from ...forward.transform import transform
from ...results import Experiment
from ...support.arrays import Array, running_integral
from ..perturbations import perturbed
from ..ranks import Ranks
from .setting import FIRST_CUBIC, MARKET, PUBLISHED, measure, parameters

DELTA, K, DURATION = 0.01, 13, 0.25
SETTINGS: dict[str, Any] = PUBLISHED | {"basis": 80}
PRICES = np.linspace(-0.5, 0.5, 4001)  # where distances are taken: several points in the finest cell


def stability(ranks: Ranks) -> Experiment:
    series = measure(FIRST_CUBIC, DURATION, 125).series
    base, *others = ranks.share(
        lambda k: reconstruct(MARKET, perturbed(series, "drift", price=k * DELTA), **SETTINGS),
        range(K + 1),
        "stability",
    )
    k = np.arange(1, K + 1)
    f = [other.density(PRICES) - base.density(PRICES) for other in others]
    unperturbed = transform(base.density, MARKET.cost, PRICES)
    big_f = [transform(other.density, MARKET.cost, PRICES) - unperturbed for other in others]
    distances = {
        "control_l2": np.array([o.controls.distance(base.controls) for o in others if o.controls and base.controls]),
        "density_l2": np.array([_l2(difference) for difference in f]),
        "density_c1": np.array([_c1(difference) for difference in f]),
        "transformed_c1": np.array([_c1(difference) for difference in big_f]),
    }
    slopes = {name: np.polyfit(np.log(k), np.log(values), 1)[0] for name, values in distances.items()}
    return Experiment(
        {"stability": {"k": k, "amplitude": k * DELTA, **distances}},
        parameters(initial=FIRST_CUBIC, duration=DURATION, delta=DELTA, **SETTINGS),
        {"slopes": slopes},
        "the log-log slopes are " + ", ".join(f"{slope:.2f} for {name}" for name, slope in slopes.items()),
    )


def _l2(values: Array) -> float:
    return np.sqrt(running_integral(PRICES, values**2)[-1])


def _c1(values: Array) -> float:
    """max|·| + max|∂ₓ·|."""
    return abs(values).max() + abs(np.diff(values) / np.diff(PRICES)).max()
