"""The estimators against the `LinearProblem` baseline, and against bare PETSc."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np

import fem_price as fp
from fem_price.fem.solver import LU, Block, Combination

from .baseline import CELLS, Baseline
from .common import MARKET, in_new_process, monotone, seconds, show

PUBLISHED = {"optimizer": "descent", "alpha": 0.1, "basis": 50}
LIKE_BASELINE = {"degree": 1, "cells": CELLS, "time_order": 1}
PROBES = 20


def run() -> None:
    series, _ = monotone()
    baseline, u = Baseline(series.time, series.price), np.zeros(len(series) - 1)
    theirs = baseline.gradient(np.cos(np.pi * baseline.y / 2), u, 0.1)
    iteration = seconds(lambda: baseline.gradient(np.cos(np.pi * baseline.y / 2), u, 0.1), 20)
    controls = fp.reconstruct(MARKET, series, **PUBLISHED, **LIKE_BASELINE).controls
    count = controls.buyers.iterations.sum() + controls.vendors.iterations.sum()
    whole = count * iteration
    show("baseline: one iteration timed, and scaled", f"{1e3 * iteration:.1f} ms × {count:,} = {whole:.0f} s")

    def faster(label: str, target: str, repeats: int, **options: object) -> float:
        took = seconds(lambda: fp.reconstruct(MARKET, series, **options), repeats)
        show(label, f"{whole / took:,.0f}× faster ({took:.3g} s)", target)
        return took

    took = faster("reconstruct with defaults", "4,000×", 30)
    solves, floor = _floor(series)
    show(f"  against the {solves:,} back-substitutions of plain sweeps", f"{took / floor:.1f}× as long", "2×")
    done = _solves_done(series)
    show(f"  against the {done:,} that it does itself", f"{took / floor * solves / done:.1f}× as long")
    estimate = fp.reconstruct(MARKET, series)
    ahead = seconds(lambda: fp.forecast(estimate, 0.25), 20)
    show("  a forecast from it, over as long again", f"{ahead / took:.1f}× as long as it")
    faster("descent, α = 0.1, J = 50", "20×", 3, **PUBLISHED)
    faster("  on the baseline's own discretisation", "20×", 3, **PUBLISHED, **LIKE_BASELINE)

    objective = fp.objectives(MARKET, series, 0.1, **LIKE_BASELINE)[0]
    objective = replace(objective, targets=np.cos(np.pi * objective.side.space.x / 2)[None])
    took = seconds(lambda: objective.value_and_gradient(u[None]), 50)
    show("one value and gradient, on that discretisation", f"{iteration / took:.1f}× faster", "10×")
    miss = np.linalg.norm(objective.gradient(u[None]) - theirs) / np.linalg.norm(theirs)
    show("  its difference from the baseline's gradient", f"{miss:.1%}")
    peak = in_new_process(
        "series, _ = monotone()", f"[fp.reconstruct(MARKET, series, **o) for o in ({{}}, {PUBLISHED})]"
    )[1]
    show("peak memory of direct and descent", f"{peak:.0f} MB", "400 MB")

    calm = fp.Noise(price=1e-3, rate=1e-2, typical_rate=1.0)
    with_flow = replace(calm, flow=0.01, shift=0.01)
    even, uneven = np.arange(2000) / 500, np.sort(np.random.default_rng(0).uniform(0, 4, 2000))
    for label, noise, times in (
        ("", calm, even),
        (", order flow", with_flow, even),
        (", order flow, uneven times", with_flow, uneven),
    ):
        took = seconds(lambda noise=noise, times=times: _feed(noise, times.tolist())) / len(times)
        show(f"one filter update{label}", f"1/{iteration / took:.0f} of an iteration", "1/100")


def _feed(noise: fp.Noise, times: list[float]) -> None:
    live = fp.Filter(MARKET, noise)
    for time in times:
        live.update(time, 0.1, 1.0)


def _floor(series: fp.Series) -> tuple[int, float]:
    """Each side's plain sweeps: of Φ for the probes and the basis, and of G for the probes' range and the source.

    The row of the prior, which is zero here, is not counted.
    """
    used = fp.reconstruct(MARKET, series).parameters
    side = fp.objectives(MARKET, series, 1.0)[0].side
    solves = used["steps"] * (used["basis"] + 2 * (2 * PROBES + 1))
    factors = LU(Combination([side.mass]), np.ones(1))
    right, solution = (Block(np.ones((1000, side.space.size))) for _ in range(2))
    return solves, seconds(lambda: factors.solve_into(right, solution), 30) * solves / 1000


def _solves_done(series: fp.Series) -> int:
    with patch.object(LU, "solve_into", autospec=True, side_effect=LU.solve_into) as solve:
        fp.reconstruct(MARKET, series)
    return sum(len(right.array) for (_, right, _), _ in solve.call_args_list)
