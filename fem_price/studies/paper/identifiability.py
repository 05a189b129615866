"""Is the density identified? Both cubics, with the published settings and our defaults, beside a market at rest."""

from itertools import product

import numpy as np

from ...estimation.reconstruction import reconstruct
from ...market import Market
from ...models.lasry_lions.initial import initial_density
from ...models.lasry_lions.transform import transform
from ...results import Controls, Experiment, Table
from ...support.values import Json
from ..baselines import at_rest
from ..ranks import Ranks
from .setting import FIRST_CUBIC, PUBLISHED, SECOND_CUBIC, measure, parameters

STARTS = {"monotone": FIRST_CUBIC, "non-monotone": SECOND_CUBIC, "short-window": FIRST_CUBIC}
SETTINGS: dict[str, Json] = {"published": PUBLISHED, "default": {}}
DURATION = 0.25
# By the paper's time both cubics have all but settled, and a market at rest is a good guess. By this one they have not.
DURATIONS = dict.fromkeys(STARTS, DURATION) | {"short-window": 0.02}


def identifiability(market: Market, ranks: Ranks) -> Experiment:
    truths = {name: measure(market, initial, DURATIONS[name], 125) for name, initial in STARTS.items()}
    cases = list(product(SETTINGS, STARTS))
    found = ranks.share(lambda case: reconstruct(market, truths[case[1]].series, **SETTINGS[case[0]]), cases, "cubics")
    estimates = dict(zip(cases, found, strict=True))

    x, tables, results = np.linspace(-0.499, 0.499, 999), {}, {}
    for name, truth in truths.items():
        first = initial_density(market, STARTS[name])
        densities = {"initial": first, "true": truth.density, "at_rest": at_rest(market, truth.series)}
        densities |= {setting: estimates[setting, name].density for setting in SETTINGS}
        f = {f"f_{label}": density(x) for label, density in densities.items()}
        big_f = {f"F_{label}": transform(density, market.cost, x) for label, density in densities.items()}
        tables[f"{name}_series"] = {"time": truth.series.time, "price": truth.series.price, "rate": truth.series.rate}
        tables[f"{name}_density"] = {"x": x, **f, **big_f}
        price = truth.series.price
        results[name] = {"price_rise": price.max() - price[0], "price_fall": price.max() - price[-1]}
        results[name]["at_rest"] = {"density_error": densities["at_rest"].distance(truth.density)}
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
    errors = {way: np.array([results[name][way]["density_error"] for name in STARTS]) for way in ("at_rest", *SETTINGS)}
    tables["errors"] = {"case": np.array(list(STARTS)), "duration": np.array(list(DURATIONS.values())), **errors}
    headline = (
        "on the two cubics and a short window, the density's relative errors are {} for a market at rest, {} as "
        "published, and {} with the defaults"
    ).format(*(" / ".join(f"{error:.1e}" for error in column) for column in errors.values()))
    used = {f"{setting}_{name}": estimate.parameters for (setting, name), estimate in estimates.items()}
    return Experiment(
        tables, parameters(market, initial=STARTS, duration=DURATION, durations=DURATIONS, **used), results, headline
    )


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
