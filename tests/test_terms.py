"""Each line of the tables in docs/reference/terms.md, against a closed form or a balance of mass."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import simpson

import fem_price as fp
from fem_price.fem.backend import ufl
from fem_price.forms.side import equation

PAGE = (Path(__file__).parents[1] / "docs/reference/terms.md").read_text()
TABLES = dict(re.findall(r"^\| To state \| (\w+).*\n.*\n((?:\|.*\n)+)", PAGE, re.MULTILINE))
ARGUMENTS, TERMS = (dict(re.findall(r"^\| (.*?) \| `(.*?)`", TABLES[it], re.MULTILINE)) for it in ("Arguments", "Term"))
START, MASSES, DURATION = "10 * (97 - x)", np.array([1445, 2645]), 30
GAINS = {  # of buyers and vendors
    "Sides that differ": lambda run: MASSES * np.expm1([-0.6, -0.06]),
    "A pulse in time": lambda run: MASSES * np.expm1(-0.5),
    "A source at one price": lambda run: [DURATION * np.sqrt(np.pi), 0],
    "An inflow at the ends": lambda run: [60, 60],
    "A Robin condition at the ends": lambda run: [-through_end(run, 0), -through_end(run, -1)],
    "A term for the buyers alone": lambda run: MASSES * np.expm1([-0.6, 0]),
    "Arrivals that follow the trades": lambda run: [0.01 * simpson(run.series.rate, x=run.series.time)] * 2,
}
AT_REST = {  # the density at the distance d, and the rate
    "Crowding": (lambda d: 30 * np.tanh(d + np.arctanh(np.sqrt(2 / 3))) ** 2 - 20, np.sqrt(200 / 3)),
    "Nonlinear diffusion": (lambda d: np.sqrt(2500 + 200 * 20 * np.minimum(d, 2)) - 50, 20),
    "A kernel for re-entry": (lambda d: -40 * np.expm1(-d), 20),
    "A flux that is nonlinear in the slope": (lambda d: 10 * np.minimum(d, 2), 6),
}


def market_of(line):
    def own(f, v, side, market):
        return equation(f, v, side, market) + eval(TERMS[line], {"f": f, "v": v, "side": side, "ufl": ufl})

    arguments = eval(f"dict({ARGUMENTS[line]})") if line in ARGUMENTS else {"equation": own}
    return fp.Market(**{"domain": (80, 120), "cost": 2, "diffusivity": 0.5} | arguments)


def gains(run):
    return np.array([run.density.buyers, run.density.vendors]) - MASSES


def through_end(run, end):
    times, heights = np.transpose([(frame.time, abs(frame.density.values[end])) for frame in run.frames])
    return simpson(0.05 * (heights - 100), x=times)


def test_every_line_is_run():
    assert {*ARGUMENTS, *TERMS} == {*GAINS, *AT_REST, "A cycle"}


@pytest.mark.parametrize("line", GAINS)
def test_the_masses_balance(line):
    run = fp.simulate(market_of(line), START, DURATION, frames=251 if "Robin" in line else 0)
    assert gains(run) == pytest.approx(GAINS[line](run), rel=5e-4, abs=1e-3)
    assert not run.warnings


def test_a_cycle():
    run = fp.simulate(market_of("A cycle"), START, DURATION)
    assert gains(run).sum() == pytest.approx(0.5 * 40 * DURATION / 2, rel=5e-4)
    assert not run.warnings


@pytest.mark.parametrize("line", AT_REST)
def test_the_market_stays_at_rest(line):
    (shape, rate), x = AT_REST[line], np.linspace(80, 120, 40_001)
    run = fp.simulate(market_of(line), lambda x: shape(abs(x - 100)) * np.sign(100 - x), DURATION)
    assert run.density.distance(fp.Density(x, shape(abs(x - 100)) * np.sign(100 - x))) < 2e-5
    assert run.series.rate[1:] == pytest.approx(rate, rel=2e-5)
    assert run.series.rate[0] == pytest.approx(rate, rel=1e-3)  # from the slope of the start's table
    assert not run.warnings
