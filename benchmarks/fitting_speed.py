"""The time of 4D-Var: beside a hand-made least squares, as whole commands, and as the problem grows."""

import tempfile
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

import fem_price as fp
from fem_price.support.arrays import Array

from .common import in_new_process, python, seconds, show, synthetic_tape

TERMS = {"diffusivity": "d", "drift": "k * (p - x)", "cancellation": "nu"}
THREE = fp.Market((80, 120), 2, **TERMS, parameters={"d": 0.5, "k": 0.004, "nu": 0.001})
RANGES = {"d": (0.1, 2), "k": (-0.01, 0.02), "nu": (0, 0.01)}
START = "-tanh((x - 96)/2) * (100 + 500*exp(-((x - 84)/3)^2))"
DURATION, SAMPLES, PRICE_NOISE, RATE_NOISE = 240, 120, 0.01, 0.2
KNOTS = np.linspace(*THREE.domain, 10)


def three_numbers(samples: int = SAMPLES) -> fp.Series:
    noise = {"add_price_noise": PRICE_NOISE, "add_rate_noise": RATE_NOISE, "seed": 1}
    return fp.simulate(THREE, START, DURATION, steps=samples, **noise).series


def run() -> None:
    series = three_numbers()
    _baseline(series)
    _commands(series)
    _growth(series)


def by_hand(series: fp.Series) -> tuple[Array, int]:
    """Least squares around `simulate`: the parameters that it finds, and its number of runs. It is told the noise."""
    low, high = np.transpose(list(RANGES.values()))
    runs = 0

    def residuals(unknowns: Array) -> Array:
        nonlocal runs
        runs += 1
        values, (price, width), logs = np.split(unknowns, [len(RANGES), len(RANGES) + 2])
        market = THREE.at(**dict(zip(RANGES, values, strict=True)))

        def start(x: Array) -> Array:
            return -np.tanh((x - price) / width) * np.exp(np.interp(x, KNOTS, logs))

        run = fp.simulate(market, start, DURATION, steps=len(series) - 1, cells=12, degree=3).series
        return np.r_[(run.price - series.price) / PRICE_NOISE, (run.rate - series.rate) / RATE_NOISE]

    level = np.log(series.rate[0] * THREE.cost / ((low[0] + high[0]) / 2))
    first = np.r_[(low + high) / 2, series.price[0], THREE.cost, np.full(len(KNOTS), level)]
    bounds = np.r_[low, 90, 0.2, np.full(len(KNOTS), level - 4)], np.r_[high, 110, 10, np.full(len(KNOTS), level + 4)]
    found = least_squares(residuals, first, bounds=bounds, x_scale=bounds[1] - bounds[0], ftol=1e-3, diff_step=1e-5)
    return found.x[: len(RANGES)], runs


def _baseline(series: fp.Series) -> None:
    found = []
    theirs = seconds(lambda: found.extend(by_hand(series)), 1)
    ours = seconds(lambda: fp.reconstruct(THREE.at(**RANGES), series), 3)
    show("least squares around simulate: its runs and its d, k, ν", f"{found[1]}, {np.round(found[0], 4)}")
    show("the fit of three numbers, with its test and bands", f"{theirs / ours:.0f}× faster ({ours:.2f} s)", "20×")


def _commands(series: fp.Series) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        data, tape = Path(scratch) / "series.csv", Path(scratch) / "tape.csv"
        fp.to_frame(series).to_csv(data, index=False)
        synthetic_tape().to_csv(tape, index=False)
        forecast = ["-m", "fem_price", "forecast", "--no-plot", "--out", Path(scratch) / "out"]
        market = [data, "--domain", *THREE.domain, "--cost", THREE.cost, *(f"--{it}={TERMS[it]}" for it in TERMS)]
        given = [f"--parameter={name}={value}" for name, value in THREE.named.items()]
        ranges = [f"--parameter={name}={low}:{high}" for name, (low, high) in RANGES.items()]
        latent = ["--domain", 210, 230, "--cost=0.1", "--diffusivity=1e-4", "--reentry=0"]
        latent += ["--cancellation=1e-3", "--deposition=1"]
        runs = {
            ("", ""): ["-c", "import mpi4py.MPI, dolfinx.fem.petsc"],
            ("a forecast by 4dvar, with the numbers given", "6×"): [*forecast, *market, *given, "--method", "4dvar"],
            ("the same with three numbers fitted", "8×"): [*forecast, *market, *ranges],
            ("a latent book is rejected on 11,000 trades", "20×"): [*forecast, tape, *latent],
        }
        times = [[seconds(lambda w=words: python(*w), 1) for words in runs.values()] for _ in range(3)]
    bare, *wholes = np.min(times, axis=0)
    for (label, target), whole in zip(list(runs)[1:], wholes, strict=True):
        show(label, f"{whole / bare:.1f} imports ({whole:.2f} s)", target)


def _growth(series: fp.Series) -> None:
    setup = "from benchmarks.fitting_speed import THREE, three_numbers; series = three_numbers({})"
    runs = [in_new_process(setup.format(n), "fp.reconstruct(THREE, series, '4dvar')", 2) for n in (120, 1200, 12_000)]
    ratios = f"{runs[1][0] / runs[0][0]:.1f}× and {runs[2][0] / runs[1][0]:.1f}×"
    show("120 → 12,000 samples", f"{ratios} ({runs[-1][0]:.2g} s, {runs[-1][1]:.0f} MB)", "12×, 1 GB")

    waves = " + ".join(f"b{n} * cos({n} * pi * (x - 80)/40)" for n in range(1, 8))
    many = RANGES | {f"b{n}": (-0.02, 0.02) for n in range(1, 8)}
    markets = (
        THREE.at(k=RANGES["k"]),
        fp.Market(THREE.domain, THREE.cost, **TERMS | {"drift": f"{TERMS['drift']} + {waves}"}, parameters=many),
    )
    one, ten = (seconds(lambda it=market: fp.reconstruct(it, series), 2) for market in markets)
    show("ten parameters over one", f"{ten / one:.1f}× ({ten:.2f} s)", "3×")
