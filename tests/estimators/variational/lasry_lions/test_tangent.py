from dataclasses import replace

import numpy as np
import pytest
import ufl

import fem_price as fp
from fem_price.estimators.variational.lasry_lions.settings import VariationalSettings
from fem_price.estimators.variational.lasry_lions.trial import Problem
from fem_price.estimators.variational.lasry_lions.window import Window
from fem_price.forms.side import equation

EVERY_TERM = {
    "domain": (-0.5, 0.5),
    "cost": "a",
    "diffusivity": "d * (1 + x/2 + f/4)",
    "drift": "k * (p - x) + sin(30 * t)",
    "cancellation": "c * f + abs(x - p)",
    "deposition": "0.3 * rate * exp(-abs(x - p) / 0.2)",
    "reentry": "theta",
    "parameters": {"a": (0.05, 0.15), "d": (0.5, 2), "k": (-2, 6), "c": (0, 4), "theta": (0, 1)},
}


def own_form(f, v, side, market):
    return equation(f, v, side, market) + market.parameters["c"] * f**2 * ufl.cos(side.x) * v * ufl.dx


def solved(trial):
    for _ in range(8):  # Newton's method
        trial = replace(trial, guess=trial.states)
    return trial


@pytest.mark.parametrize("change", [{}, {"cancellation": 0, "equation": own_form}], ids=["formulas", "form"])
@pytest.mark.parametrize("bin", [None, 0.005])
def test_the_taylor_remainder_has_order_two(fitted_order, change, bin):
    """By the start and by each parameter, with the price's move and net buying."""
    time, market = np.linspace(0, 0.1, 21), fp.Market(**EVERY_TERM | change)
    series = fp.Series(time, 0.02 + 0 * time, 2 + 0 * time, net_buying=np.where(time < 0.05, 0.5, -0.3), bin=bin)
    trial = solved(Problem.of(market, Window(series), VariationalSettings(steps=12)).first_trial(np.zeros(5)))
    direction, sizes = np.random.default_rng(0).standard_normal(len(trial.unknowns)), np.array([0.04, 0.02, 0.01])
    remainders = [
        solved(trial.moved(size * direction)).predicted - trial.predicted - size * trial.jacobian @ direction
        for size in sizes
    ]
    for channel in np.linalg.norm(remainders, axis=-1).T:
        assert fitted_order(1 / sizes, channel) == pytest.approx(2, abs=0.1)
