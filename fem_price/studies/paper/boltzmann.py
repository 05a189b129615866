"""The Boltzmann-type model as k → ∞, and how well the Lasry–Lions estimators do on its data."""

from dataclasses import replace

import numpy as np

from ...estimation.forecasting import forecast
from ...estimation.reconstruction import reconstruct
from ...estimation.simulating import simulate
from ...estimation.table import methods_of
from ...market import Market
from ...models.table import DEFAULT_MODEL
from ...results import Experiment, Table
from ...support.powers import fitted_power
from ...support.values import Json
from ..ranks import Ranks
from .setting import FIRST_CUBIC, measure, parameters
from .tabling import columns

COLLISION_RATES = (1e3, 1e4, 1e5, 1e6, 1e7)
ASYMPTOTIC = 1e5  # powers are fitted from here on, where the layer of trades is well inside one cost
SAMPLE, SKIPPED, SEEN, AHEAD = 0.002, 10, 135, 125  # the time between samples, and counts of them
STEPS_PER_SAMPLE = 4
PRICES = np.linspace(-0.5, 0.5, 1001)  # at which densities are tabulated for the figure


def boltzmann(market: Market, ranks: Ranks) -> Experiment:
    limit, whole = (
        measure(market, FIRST_CUBIC, SEEN * SAMPLE, SEEN),
        measure(market, FIRST_CUBIC, (SEEN + AHEAD) * SAMPLE, SEEN + AHEAD),
    )

    def run(k: float) -> tuple[dict[str, float], list[Json], Table]:
        model: Json = {"model": "boltzmann", "collision_rate": k}
        past = simulate(market, FIRST_CUBIC, SEEN * SAMPLE, steps=SEEN * STEPS_PER_SAMPLE, **model)
        future = simulate(market, past.density, AHEAD * SAMPLE, steps=AHEAD, **model).series
        seen = past.series[::STEPS_PER_SAMPLE][SKIPPED:]
        assert seen.spread is not None
        distances = {
            "collision_rate": k,
            "price_error": abs(np.r_[seen.price, future.price[1:]] - whole.series.price[SKIPPED:]).max(),
            "rate_error": abs(seen.rate[-1] / limit.series.rate[-1] - 1),
            "density_l2": past.density.distance(limit.density),
            "spread": seen.spread[-1],
        }
        rows = []
        for method in methods_of(DEFAULT_MODEL):
            estimate = reconstruct(market, replace(seen, spread=None), method)
            ahead = forecast(estimate, AHEAD * SAMPLE, steps=AHEAD)
            errors = {
                "density_l2": estimate.density.distance(past.density),
                "forecast_error": abs(ahead.price - future.price[: len(ahead.price)]).max(),
            }
            rows.append({"collision_rate": k, "method": method, **errors, "warnings": len(ahead.warnings)})
        return distances, rows, {f"k{k:.0e}".replace("+0", ""): past.density(PRICES)}

    distances, estimated, densities = zip(*ranks.share(run, COLLISION_RATES, "collision rates"), strict=True)
    table = columns(distances)
    k, *names = table
    large = table[k] >= ASYMPTOTIC
    powers = {name: fitted_power(table[k][large], table[name][large]) for name in names}
    shapes = {"x": PRICES, "limit": limit.density(PRICES)} | {name: own[name] for own in densities for name in own}
    times = {"first_sample": SKIPPED * SAMPLE, "duration": SEEN * SAMPLE, "horizon": AHEAD * SAMPLE}
    return Experiment(
        {"limit": table, "estimators": columns([row for rows in estimated for row in rows]), "densities": shapes},
        parameters(market, initial=FIRST_CUBIC, collision_rates=COLLISION_RATES, fitted_from=ASYMPTOTIC, **times),
        {"powers": powers},
        "the powers of k are " + ", ".join(f"{power:.2f} for {name}" for name, power in powers.items()),
    )
