"""Whether an answer is right or says why it may not be, over the population. Each is made as the commands make it."""

from typing import Any

import numpy as np
import pandas as pd

import fem_price as fp
from fem_price.noise import has_process_noise
from fem_price.results import Z90
from fem_price.support.arrays import Array

from .common import show
from .population import DOMAIN, FORECAST_STEPS, HORIZON, KINDS, RIGHT, WRONG, Draw, draw, draw_in_doubt

MARKETS, OF_EACH_KIND = 300, 24
X = np.linspace(*DOMAIN, 401)
NEAR = 2  # costs from the price


def outcome(truth: Draw, methods: tuple[str, ...] = ("control", "bayes")) -> dict[str, Any]:
    """Errors and the standard deviation are relative, in L²."""
    fit = fp.fit_market(truth.series, **truth.given)
    found: dict[str, Any] = {"kind": truth.kind}
    if fit.diffusivity:
        found["diffusivity held"] = float(fit.diffusivity.low <= 1 <= fit.diffusivity.high)
    for method in methods:
        estimate = fp.reconstruct(fit, truth.series, method)
        future = fp.forecast(estimate, HORIZON, steps=FORECAST_STEPS)
        doubts = {notice.code for notice in future.warnings if notice.level == "doubt"}
        found[f"{method} error"] = np.linalg.norm(estimate.density(X) - truth.density(X)) / np.linalg.norm(
            truth.density(X)
        )
        found[f"{method} warned"] = bool(doubts)
        if method == "bayes":
            found |= _bands(estimate, future, truth)
            found["diffusivity blamed"] = "diffusivity-rejected" in doubts
            found["rejected"] = estimate.posterior.explains is False
            found["order flow"] = has_process_noise(estimate.posterior.noise)
    return found


def _bands(estimate: fp.Estimate, future: fp.Forecast, truth: Draw) -> dict[str, float]:
    density, real = estimate.density, truth.future.price[1 : len(future.price)]
    found = {"sd": np.linalg.norm(np.interp(X, density.x, density.sd)) / np.linalg.norm(truth.density(X))}
    found["price held"] = np.mean((future.price_low[1:] <= real) & (real <= future.price_high[1:]))
    near = truth.density.price + NEAR * truth.cost * np.linspace(-1, 1, 81)
    informed = np.linspace(*estimate.informed, 201)
    for name, x in (("density", X), ("near", near), ("informed", informed)):
        true, low, high = truth.density(x), *(np.interp(x, density.x, it, 0, 0) for it in (density.low, density.high))
        found[f"{name} held"] = np.mean((low <= true) & (true <= high))
        found[f"{name} score"] = winkler(true, low, high) / abs(truth.density(X)).mean()
    return found


def winkler(true: Array, low: Array, high: Array) -> float:
    """The mean interval score of 90% bands: their width, and twenty times what they miss by. Less is better."""
    return float(np.mean(high - low + 20 * abs(true - true.clip(low, high))))


def share(label: str, rows: pd.Series, target: str = "") -> None:
    show(label, f"{rows.mean():.1%} ± {100 * rows.sem():.1f} of {rows.count()}", target)


def report(table: pd.DataFrame) -> None:
    quiet, methods = table[~table["bayes warned"]], [it for it in ("control", "bayes") if f"{it} error" in table]
    if "control" in methods:
        share("control over 10% off, with no doubt", (table["control error"] > 0.1) & ~table["control warned"], "4%")
    share("bayes over 3 sd off, with no doubt", (table["bayes error"] > 3 * table["sd"]) & ~table["bayes warned"], "4%")
    share("undoubted 90% bands that hold the density", quiet["density held"], "85 to 95%")
    share("undoubted 90% bands that hold the forecast price", quiet["price held"], "85 to 95%")
    share("90% intervals that hold a fitted diffusivity", table["diffusivity held"].dropna())
    for method in methods:
        error = table[f"{method} error"]
        good = (error < 0.01) & ((error < Z90 * table["sd"]) | (method == "control"))
        share(f"{method} within 1% (and its band), but doubted", table[f"{method} warned"][good], "15%")
    show("median of sd over error", f"{(table['sd'] / table['bayes error']).median():.2f}", "3")
    for given, rows in table.groupby("kind", sort=False):
        for method in methods:
            errors, warned = rows[f"{method} error"], rows[f"{method} warned"]
            figures = "{:.1e}, {:.1e}".format(*errors.quantile([0.5, 0.9])) + f"; {warned.mean():.0%} doubted"
            show(f"{method}, diffusivity {given}: median and 90th percentile error", figures)
        share(f"diffusivity {given}: rejected", rows["rejected"])
        _show_bands(f"diffusivity {given}", rows, "density")


def report_in_doubt(table: pd.DataFrame) -> None:
    for kind, rows in table.groupby("kind", sort=False):
        if kind in WRONG:
            share(
                f"{kind}: blamed on the diffusivity alone",
                rows["diffusivity blamed"],
                "25%" if kind == "inflow" else "12%",
            )
            share(f"{kind}: not rejected", ~rows["rejected"], "18%")
        elif kind in RIGHT:
            share(f"{kind}: rejected, or taken for order flow", rows["rejected"] | rows["order flow"], "9%")
            _show_bands(kind, rows, "density")
        else:
            for where in ("informed" if kind == "chosen domain" else "density", "near"):
                _show_bands(kind, rows, where, "80% held")
        share(f"{kind}: over 3 sd off, with no doubt", (rows["bayes error"] > 3 * rows["sd"]) & ~rows["bayes warned"])


def _show_bands(label: str, rows: pd.DataFrame, where: str, target: str = "") -> None:
    score = np.exp(np.log(rows[f"{where} score"]).mean())  # the markets' scores differ by powers of ten
    show(f"{label}: band, {where}", f"{rows[f'{where} held'].mean():.1%} held; Winkler {score:.3g}", target)


def run() -> None:
    report(pd.DataFrame([outcome(draw(seed)) for seed in range(MARKETS)]))
    draws = (draw_in_doubt(kind, seed) for kind in KINDS for seed in range(OF_EACH_KIND))
    report_in_doubt(pd.DataFrame([outcome(truth, ("bayes",)) for truth in draws]))
