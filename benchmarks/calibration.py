"""Whether an answer is right or says why it may not be, over the population. Each is made as the commands make it."""

from typing import Any

import numpy as np
import pandas as pd

import fem_price as fp
from fem_price.results import Z90

from .common import show
from .population import DIFFUSIVITIES, DOMAIN, FORECAST_STEPS, HORIZON, Draw, draw

MARKETS = 300
X = np.linspace(*DOMAIN, 401)


def outcome(truth: Draw, methods: tuple[str, ...] = ("control", "bayes")) -> dict[str, Any]:
    """Errors and the standard deviation are relative, in L²."""
    fit = fp.fit_market(truth.series, domain=DOMAIN, cost=truth.cost, diffusivity=DIFFUSIVITIES[truth.diffusivity])
    found: dict[str, Any] = {"noise": truth.noise, "diffusivity": truth.diffusivity}
    if fit.diffusivity:
        found["diffusivity held"] = float(fit.diffusivity.low <= 1 <= fit.diffusivity.high)
    true = truth.density(X)
    for method in methods:
        estimate = fp.reconstruct(fit, truth.series, method)
        future, miss = fp.forecast(estimate, HORIZON, steps=FORECAST_STEPS), estimate.density(X) - true
        found[f"{method} error"] = np.linalg.norm(miss) / np.linalg.norm(true)
        found[f"{method} warned"] = bool(future.warnings)
        if method == "bayes":
            sd = np.interp(X, estimate.density.x, estimate.density.sd)
            found["sd"] = np.linalg.norm(sd) / np.linalg.norm(true)
            found["density held"] = np.mean(abs(miss) <= Z90 * sd)
            real = truth.future.price[: len(future.price)]
            found["price held"] = np.mean(((future.price_low <= real) & (real <= future.price_high))[1:])
    return found


def report(table: pd.DataFrame) -> None:
    def share(label: str, rows: pd.Series, target: str = "") -> None:
        show(label, f"{rows.mean():.1%} ± {100 * rows.sem():.1f} of {rows.count()}", target)

    quiet = table[~table["bayes warned"]]
    share("control over 10% off, with no warning", (table["control error"] > 0.1) & ~table["control warned"], "4%")
    share(
        "bayes over 3 sd off, with no warning", (table["bayes error"] > 3 * table["sd"]) & ~table["bayes warned"], "4%"
    )
    share("unwarned 90% bands that hold the density", quiet["density held"], "85 to 95%")
    share("unwarned 90% bands that hold the forecast price", quiet["price held"], "85 to 95%")
    share("90% intervals that hold a fitted diffusivity", table["diffusivity held"].dropna())
    for method in ("control", "bayes"):
        error = table[f"{method} error"]
        good = (error < 0.01) & ((error < Z90 * table["sd"]) | (method == "control"))
        share(f"{method} within 1% (and its band), but warned of", table[f"{method} warned"][good], "15%")
    show("median of sd over error", f"{(table['sd'] / table['bayes error']).median():.2f}", "3")
    for method in ("control", "bayes"):
        for given, rows in table.groupby("diffusivity", sort=False):
            errors, warned = rows[f"{method} error"], rows[f"{method} warned"]
            figures = "{:.1e}, {:.1e}".format(*errors.quantile([0.5, 0.9])) + f"; {warned.mean():.0%} warned"
            show(f"{method}, diffusivity {given}: median and 90th percentile error", figures)


def run() -> None:
    report(pd.DataFrame([outcome(draw(seed)) for seed in range(MARKETS)]))
