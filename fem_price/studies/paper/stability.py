"""How the controls and the density move when the price becomes p + kδ sin πt."""

from collections.abc import Callable

import numpy as np

from ...estimation.perturbations import perturbed
from ...estimation.reconstruction import reconstruct
from ...market import Market
from ...models.lasry_lions.transform import transform
from ...results import Estimate, Experiment
from ...support.arrays import Array, running_integral
from ...support.powers import fitted_power
from ...support.values import Options
from ..ranks import Ranks
from .setting import FIRST_CUBIC, PUBLISHED, measure, parameters

DELTA, K, DURATION = 0.01, 13, 0.25
SETTINGS: Options = PUBLISHED | {"basis": 80}
PRICES = np.linspace(-0.5, 0.5, 4001)  # where distances are taken: several points in the finest cell


def stability(market: Market, ranks: Ranks) -> Experiment:
    series = measure(market, FIRST_CUBIC, DURATION, 125).series

    def runs(settings: Options) -> list[Estimate]:
        return ranks.share(
            lambda k: reconstruct(market, perturbed(series, "drift", price=k * DELTA), **settings),
            range(K + 1),
            "stability",
        )

    # Descent stops each basis function at a tolerance, which leaves ripples that only C¹ sees. `direct` leaves none.
    published, exact = runs(SETTINGS), runs(SETTINGS | {"optimizer": "direct"})
    base, *others = (estimate.controls for estimate in published if estimate.controls)
    k = np.arange(1, K + 1)
    distances = {
        "control_l2": np.array([other.distance(base) for other in others]),
        "density_l2": _distances(published, _density, _l2),
        "density_c1": _distances(published, _density, _c1),
        "transformed_c1": _distances(published, _transformed, _c1),
        "transformed_c1_direct": _distances(exact, _transformed, _c1),
    }
    slopes = {name: fitted_power(k, values) for name, values in distances.items()}
    return Experiment(
        {"stability": {"k": k, "amplitude": k * DELTA, **distances}},
        parameters(market, initial=FIRST_CUBIC, duration=DURATION, delta=DELTA, **SETTINGS),
        {"slopes": slopes},
        "the log-log slopes are " + ", ".join(f"{slope:.2f} for {name}" for name, slope in slopes.items()),
    )


def _distances(estimates: list[Estimate], values: Callable[[Estimate], Array], norm: Callable[[Array], float]) -> Array:
    """From the first estimate to each of the others."""
    base, *others = map(values, estimates)
    return np.array([norm(other - base) for other in others])


def _density(estimate: Estimate) -> Array:
    return estimate.density(PRICES)


def _transformed(estimate: Estimate) -> Array:
    return transform(estimate.density, estimate.market.cost, PRICES)


def _l2(values: Array) -> float:
    return np.sqrt(running_integral(PRICES, values**2)[-1])


def _c1(values: Array) -> float:
    """max|·| + max|∂ₓ·|."""
    return abs(values).max() + abs(np.diff(values) / np.diff(PRICES)).max()
