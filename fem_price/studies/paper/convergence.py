"""How fast the control method converges: as α → 0 on exact data, as the noise → 0, and as the mesh is refined."""

from itertools import product
from typing import Any

import numpy as np

from ...estimation.perturbations import perturbed
from ...estimation.reconstruction import reconstruct
from ...market import Market
from ...models.lasry_lions.exact import ExactSolution
from ...results import Estimate, Experiment, Simulation, Table
from ...support.powers import power_if_straight
from ...support.values import Json
from ..ranks import Ranks
from .setting import FIRST_CUBIC, measure, parameters
from .tabling import columns

CASES = {"still": ("-sin(2*pi*x)", 0.25), "moving": (FIRST_CUBIC, 0.25), "short": (FIRST_CUBIC, 0.02)}
SAMPLES = 125
ALPHAS = 10.0 ** -np.arange(13)
MEASURES = ("control_norm", "leftover", "density_l2")
TAKEN_OVER = 2.0  # the discretisation decides an error that falls by this factor when it is made twice as fine
DECADES = 4  # a power of α is fitted over the last so many, before the discretisation takes over
NOISES = 10.0 ** np.arange(-8, -1)  # of the price, over the domain
MESHES = [(degree, cells) for degree, first in ((1, 10), (2, 8), (3, 5)) for cells in (first, 2 * first, 4 * first)]
RATE_NOISE, DRAWS = 10.0, 12  # the rate's noise is this many times the price's, as a share of its mean


def convergence(market: Market, ranks: Ranks) -> Experiment:
    truths = {name: measure(market, *case, SAMPLES) for name, case in CASES.items()}
    cases = list(product(CASES, ALPHAS.tolist()))
    pairs = ranks.share(lambda case: _coarse_and_fine(truths[case[0]], *case), cases, "penalties")
    coarse, fine = map(columns, zip(*pairs, strict=True))
    results: Json = {name: _rates(coarse, fine, coarse["case"] == name) for name in CASES}

    draws = list(product(NOISES.tolist(), range(DRAWS)))
    noisy = columns(ranks.share(lambda draw: _with_noise(truths["moving"], *draw), draws, "noises"))
    typical = np.exp(np.log(noisy["density_l2"]).reshape(len(NOISES), DRAWS).mean(axis=1))
    floor = reconstruct(market, truths["moving"].series).density.distance(truths["moving"].density)
    above = typical > 10 * floor  # nearer to the floor, the curve bends
    power = power_if_straight(NOISES[above], typical[above])
    results["noise"] = {"power": power, "fitted_from": NOISES[above][0], "error_without_noise": floor}
    meshes = columns(ranks.share(lambda size: _on_mesh(market, *size), MESHES, "meshes"))
    results["mesh"] = {
        "orders": {f"degree_{degree}": _order(meshes, degree) for degree in sorted(set(meshes["degree"]))}
    }
    powers = ", ".join(f"{_told(results[name]['powers']['density_l2'])} ({name})" for name in CASES)
    orders = ", ".join(map(_told, results["mesh"]["orders"].values()))
    return Experiment(
        {"alpha": coarse, "alpha_finer": fine, "noise": noisy, "mesh": meshes},
        parameters(market, cases=CASES, samples=SAMPLES, rate_noise_factor=RATE_NOISE, draws=DRAWS),
        results,
        f"the density's error has in α the power {powers}; in the noise {_told(power)}; "
        f"and in the mesh, by degree, {orders}",
    )


def _told(power: float | None) -> str:
    return "none" if power is None else f"{power:.2f}"


def _on_mesh(market: Market, degree: int, cells: int) -> Json:
    """On a closed form, with so many samples and steps that the mesh decides the error."""
    exact = ExactSolution(market.cost, stationary_price=0.0, amplitudes=(0.1, -0.03))
    estimate = reconstruct(market, exact.series(np.linspace(0, 0.1, 1001)), alpha=1e-10, degree=degree, cells=cells)
    return {"degree": degree, "cells": cells, "density_l2": estimate.density.distance(exact.density(0.1))}


def _order(meshes: Table, degree: int) -> float | None:
    rows = meshes["degree"] == degree
    return power_if_straight(1 / meshes["cells"][rows], meshes["density_l2"][rows])


def _coarse_and_fine(truth: Simulation, case: str, alpha: float) -> list[Json]:
    """The finer run keeps the basis, so that both norms are of the same controls."""
    default = reconstruct(truth.market, truth.series, alpha=alpha)
    sizes = {name: 2 * default.parameters[name] for name in ("cells", "steps")}
    finer = reconstruct(truth.market, truth.series, alpha=alpha, basis=default.parameters["basis"], **sizes)
    return [{"case": case, "alpha": alpha, **_measures(estimate, truth)} for estimate in (default, finer)]


def _measures(estimate: Estimate, truth: Simulation) -> dict[str, float]:
    controls = estimate.controls
    assert controls is not None
    squares = sum((side.values**2 @ controls.weights).sum() for side in (controls.buyers, controls.vendors))
    return dict(
        zip(MEASURES, (np.sqrt(squares), controls.leftover, estimate.density.distance(truth.density)), strict=True)
    )


def _rates(coarse: Table, fine: Table, rows: Any) -> Json:
    """The discretisation takes over where the error stops falling, or where a finer one changes it."""
    error, finer = coarse["density_l2"][rows], fine["density_l2"][rows]
    limited = (np.maximum(error / finer, finer / error) > TAKEN_OVER) | (error < TAKEN_OVER * error.min())
    ends = dict.fromkeys(MEASURES, len(ALPHAS)) | {"density_l2": max(int(limited.argmax()), 2)}
    spans = {name: slice(max(end - DECADES - 1, 0), end) for name, end in ends.items()}
    return {
        "powers": {name: power_if_straight(ALPHAS[span], coarse[name][rows][span]) for name, span in spans.items()},
        "fitted_over": {name: ALPHAS[span][[0, -1]] for name, span in spans.items()},
        "last_error": error[-1],
        "last_error_finer": finer[-1],
    }


def _with_noise(truth: Simulation, noise: float, seed: int) -> Json:
    series = perturbed(truth.series, "white", noise, RATE_NOISE * noise * truth.series.rate.mean(), seed=seed)
    estimate = reconstruct(truth.market, series)
    error = estimate.density.distance(truth.density)
    return {"noise": noise, "seed": seed, "alpha": estimate.parameters["alpha"], "density_l2": error}
