"""Code of our own against the library that could replace it."""

import resource

import numpy as np
from scipy.interpolate import BSpline

import fem_price as fp
from fem_price.estimators.control.splines import bsplines

from .common import MARKET, monotone, python, seconds, show

CONTROL = "import fem_price.estimation.reconstruction, fem_price.estimators.control.estimator"


def run() -> None:
    times = [[_processor_seconds(code) for code in (CONTROL, f"{CONTROL}, scipy.interpolate")] for _ in range(7)]
    ours, theirs = np.min(times, axis=0)
    series, _ = monotone()
    whole = seconds(lambda: fp.reconstruct(MARKET, series), 20)
    show("starting the control method with SciPy's B-splines", f"{theirs / ours:.2f}× as long as with ours")
    show("  which adds", f"{(theirs - ours) / whole:.0f}× a default reconstruction")

    knots = np.arange(-3, 44) / 40
    for size in (126, 100_000):
        x = np.linspace(0, 1, size)
        ours = seconds(lambda x=x: bsplines(x, knots, 3), 20)
        theirs = seconds(lambda x=x: BSpline.design_matrix(x, knots, 3), 20)
        show(f"our B-splines at {size:,} points", f"{ours / theirs:.1f}× SciPy's time ({1e3 * ours:.2g} ms)")


def _processor_seconds(code: str) -> float:
    """Of a new Python process."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    python("-c", code)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
