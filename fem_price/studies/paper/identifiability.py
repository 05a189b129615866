"""Is the density identified? Both cubics, with the published settings and with our defaults."""

from itertools import product

import numpy as np

from ...estimation.reconstruction import reconstruct
from ...models.lasry_lions.transform import transform
from ...results import Controls, Experiment, Table
from ...support.values import Json
from ..ranks import Ranks
from .setting import FIRST_CUBIC, MARKET, PUBLISHED, SECOND_CUBIC, measure, parameters

STARTS = {"monotone": FIRST_CUBIC, "non-monotone": SECOND_CUBIC}
SETTINGS: dict[str, Json] = {"published": PUBLISHED, "default": {}}
DURATION = 0.25


def identifiability(ranks: Ranks) -> Experiment:
    truths = {name: measure(initial, DURATION, 125) for name, initial in STARTS.items()}
    cases = list(product(SETTINGS, STARTS))
    found = ranks.share(lambda case: reconstruct(MARKET, truths[case[1]].series, **SETTINGS[case[0]]), cases, "cubics")
    estimates = dict(zip(cases, found, strict=True))

    x, tables, results = np.linspace(-0.499, 0.499, 999), {}, {}
    for name, truth in truths.items():
        densities = {"true": truth.density} | {setting: estimates[setting, name].density for setting in SETTINGS}
        f = {f"f_{label}": density(x) for label, density in densities.items()}
        big_f = {f"F_{label}": transform(density, MARKET.cost, x) for label, density in densities.items()}
        tables[f"{name}_series"] = {"time": truth.series.time, "price": truth.series.price, "rate": truth.series.rate}
        tables[f"{name}_density"] = {"x": x, **f, **big_f}
        price = truth.series.price
        results[name] = {"price_rise": price.max() - price[0], "price_fall": price.max() - price[-1]}
        for setting in SETTINGS:
            estimate, true_f = estimates[setting, name], big_f["F_true"]
            assert estimate.controls is not None
            tables[f"{name}_controls_{setting}"] = _long_form(estimate.controls)
            results[name][setting] = {
                "density_error": estimate.density.distance(truth.density),
                "transformed_error": np.linalg.norm(big_f[f"F_{setting}"] - true_f) / np.linalg.norm(true_f),
                "iterations": estimate.controls.buyers.iterations.sum() + estimate.controls.vendors.iterations.sum(),
                "stop_reason": estimate.controls.stop_reason,
            }
    errors = [" and ".join(f"{results[name][s]['density_error']:.1e}" for name in STARTS) for s in SETTINGS]
    headline = "the density's relative errors are {} as published, and {} with the defaults".format(*errors)
    used = {f"{setting}_{name}": estimate.parameters for (setting, name), estimate in estimates.items()}
    return Experiment(tables, parameters(initial=STARTS, duration=DURATION, **used), results, headline)


def _long_form(controls: Controls) -> Table:
    """A row for each basis function and time. Side 1 is the buyers'."""
    sides, steps = (controls.buyers, controls.vendors), len(controls.time)
    centres = np.concatenate([side.centres for side in sides])
    return {
        "side": np.repeat([1, 2], [side.values.size for side in sides]),
        "centre": np.repeat(centres, steps),
        "time": np.tile(controls.time, len(centres)),
        "u": np.concatenate([side.values.ravel() for side in sides]),
    }
