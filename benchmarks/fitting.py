"""The test of a market, the fit of its numbers and their bands, on a population of noisy markets."""

from typing import Any

import numpy as np

import fem_price as fp

from .common import show
from .fitting_population import NOISES, Case, case, measured

MARKETS = 105  # 15 of each family
PAPERS_RANGE = (0.25, 4)  # of the diffusivity, in the paper's market with which each is compared

Scores = dict[str, Any]


def run() -> None:
    report([scores(seed) for seed in range(MARKETS)])


def scores(seed: int) -> Scores:
    """The right market is tested under each kind of noise. For the rest, the kinds take turns."""
    truth, own = case(seed), NOISES[seed % len(NOISES)]
    samples = {kind: measured(np.random.default_rng([3, seed, i]), truth.series, kind) for i, kind in enumerate(NOISES)}
    right = {kind: fp.reconstruct(truth.market, series, "4dvar") for kind, series in samples.items()}
    name = next(iter(truth.ranges))
    wrong = fp.reconstruct(truth.market.at(**{name: truth.market.named[name] / 2}), samples[own], "4dvar")
    fitted = fp.reconstruct(truth.market.at(**truth.ranges), samples[own])
    papers = fp.Market(truth.market.domain, truth.market.cost, "d", parameters={"d": PAPERS_RANGE})
    intervals = fitted.fit.parameters.items()
    return {
        **{f"rejected {kind}": estimate.rejected for kind, estimate in right.items()},
        "tested": np.mean([estimate.tested and not estimate.rejected for estimate in right.values()]),
        "wrong rejected": wrong.rejected,
        "wrong passed": wrong.tested and not wrong.rejected,
        "given": _bands(right[own], truth),
        "fitted": _bands(fitted, truth),
        "intervals": [it.low <= truth.market.named[name] <= it.high for name, it in intervals],
        "converged": fitted.verdict.converged,
        "preferred": fitted.fit.log_evidence > fp.reconstruct(papers, samples[own], test=False).fit.log_evidence,
    }


def _bands(estimate: fp.Estimate, truth: Case) -> tuple[float, float, float]:
    """The density's error, the share of it within its band, and whether the last price is within its own."""
    density, x = estimate.density, np.linspace(*truth.market.domain, 1001)
    if not estimate.shows_bands:
        return density.distance(truth.density), np.nan, np.nan
    low, high = (np.interp(x, density.x, end) for end in (density.low, density.high))
    future = fp.forecast(estimate, truth.future.time[-1] - estimate.time, steps=50)
    holds_price = (
        future.price_low is not None and future.price_low[-1] <= truth.future.price[-1] <= future.price_high[-1]
    )
    return density.distance(truth.density), np.mean((low <= truth.density(x)) & (truth.density(x) <= high)), holds_price


def report(found: list[Scores]) -> None:
    def share(name: str) -> str:
        return f"{np.mean(np.hstack([it[name] for it in found])):.1%}"

    for kind in NOISES:
        show(f"right markets rejected, noise: {kind}", share(f"rejected {kind}"), "2%")
    show("right markets that pass as tested", share("tested"), "60%")
    show("one number at half its size: rejected", share("wrong rejected"), "70%")
    show("one number at half its size: pass as tested", share("wrong passed"), "10%")
    for how in ("given", "fitted"):
        errors, density, price = np.transpose([it[how] for it in found])
        show(f"numbers {how}: median error of the density", f"{np.median(errors):.1%}")
        held = f"{np.nanmean(density):.1%}, {np.nanmean(price):.1%}"
        show(f"numbers {how}: the bands hold the density, and the last price", held, "83 to 98%")
    show("fits that converged", share("converged"))
    show("the intervals hold the true parameters", share("intervals"), "84 to 96%")
    show("the evidence prefers the true family to the paper's market", share("preferred"), "85%")
