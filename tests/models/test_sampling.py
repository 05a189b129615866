"""Each expected mass is the integral of the term, which nothing else changes while the far side is undisturbed."""

import re

import numpy as np
import pytest

import fem_price as fp
from fem_price.fem.backend import ufl
from fem_price.forms.side import equation
from fem_price.models.sampling import Sampled, sampling_doubts

PLAIN = {"domain": (80, 120), "cost": 2, "diffusivity": 0.5}
START = "-tanh((x - 96)/2) * (100 + 500*exp(-((x - 84)/3)^2))"


def doubts(result):
    return [notice for notice in result.warnings if notice.code == "term-unresolved"]


def checked(steps=120, cells=60, **terms):
    """On equal steps over 240, and even cells that move with the price."""
    times, prices = np.linspace(0, 240, steps + 1), np.linspace(96, 101, steps + 1)

    def vertices(step):
        return np.interp(np.linspace(0, 2, cells + 1), [0, 1, 2], [80, prices[step], 120])

    return sampling_doubts(fp.Market(**PLAIN | terms), Sampled(times, prices, vertices, 3, 100.0, 20.0))


def place(notice, letter):
    return [float(end) for end in re.search(rf"{letter} = (\S+) and (\S+);", notice).groups()]


def with_term(term):
    return {"equation": lambda f, v, side, market: equation(f, v, side, market) + term(f, v, side)}


def pulse(side):
    return ufl.conditional(ufl.And(side.time > 60.3, side.time < 60.8), 1, 0)


@pytest.mark.parametrize(
    ("name", "terms"),
    [
        ("cancellation", {"cancellation": "5 * (60.3 < t < 60.4)"}),
        ("cancellation", {"cancellation": lambda x, t, p: 0.01 + (60.3 < t < 60.8)}),
        ("cancellation", {"cancellation": "k * f * (60.3 < t < 60.8)", "parameters": {"k": 0.01}}),
        ("deposition", {"deposition": "200 * (60.3 < t < 60.8) * (84 < x < 86)"}),
        ("drift", {"drift": "-(x - 100) / 10 * exp(-((t - 60.5)/0.2)^2)"}),
        ("diffusivity", {"diffusivity": "0.5 + 20 * (60.3 < t < 60.8)"}),
        ("cancellation", with_term(lambda f, v, side: pulse(side) * f * v * ufl.dx)),
        ("drift", with_term(lambda f, v, side: side.sign * pulse(side) * f.dx(0) * v * ufl.dx)),
        ("deposition", with_term(lambda f, v, side: -500 * pulse(side) * v * side.ds)),
    ],
)
def test_a_brief_term_is_found_and_placed(name, terms):
    (doubt,) = checked(**terms)
    assert f"steps miss a part of the {name}" in doubt
    assert place(doubt, "t") == [60, 62]


@pytest.mark.parametrize("cycles", [1, 2, 24, 1440])
def test_a_cycle_that_the_steps_meet_at_one_phase_is_found(cycles):
    assert "steps miss" in checked(deposition=f"0.5 * (1 + cos({cycles} * pi * t))")[0]


@pytest.mark.parametrize(
    ("name", "terms"),
    [
        ("deposition", {"deposition": "5000 * exp(-((x - 81)/0.002)^2)"}),
        ("cancellation", {"cancellation": lambda x, t, p: 10.0 * (abs(x - 81) < 0.005)}),
        ("diffusivity", {"diffusivity": "0.5 - 0.4999 * (abs(x - 81) < 0.005)"}),
        ("drift", {"drift": "30 * (abs(x - 81) < 0.005)"}),
        ("deposition", with_term(lambda f, v, side: -500 * ufl.exp(-(((side.x - 81) / 0.01) ** 2)) * v * ufl.dx)),
    ],
)
def test_a_narrow_term_is_found_and_placed(name, terms):
    (doubt,) = checked(**terms)
    low, high = place(doubt, "x")
    assert f"points miss a part of the {name}" in doubt
    assert low < 81 < high < low + 1.5


@pytest.mark.parametrize(
    "terms",
    [
        {"diffusivity": "5e-5 * x^2 * (1 + 0.8 * cos(t/10))", "drift": "0.004 * (p - x) + 0.05 * sin(t/5)"},
        {"cancellation": "0.005 * (x < 86)", "deposition": "0.5 * (x > 110)", "drift": "0.02 * sign(p - x)"},
        {"cancellation": "2 * (1 + sin(t/20))", "deposition": "200 * exp(-abs(x - p))"},
        {"cancellation": "1e-4 * (60.3 < t < 60.8)"},
        {"cancellation": "1e-3 * sqrt(abs(x - p))", "deposition": "0.1 * log(2 + t)"},
        with_term(lambda f, v, side: 0.01 * ufl.erf(side.x - 90) * ufl.ln(1 + f) * f * v * ufl.dx),
    ],
)
def test_a_term_that_is_resolved_or_slight_raises_no_doubt(terms):
    assert checked(**terms) == ()


def test_control_finds_a_late_inflow_with_the_steps_that_it_advises():
    """The inflow is too far away to reach the price, so the series is that of the plain market."""
    quiet = fp.simulate(fp.Market(**PLAIN), START, 240, steps=480)
    market = fp.Market(**PLAIN, deposition="200 * (236.3 < t < 237.8) * exp(-(x - 84)^2) / sqrt(pi)")
    (doubt,) = doubts(fp.reconstruct(market, quiet.series[::4], test=False))
    again = fp.reconstruct(market, quiet.series[::4], steps=int(re.search(r"try --steps (\d+)", doubt)[1]), test=False)
    assert not doubts(again)
    assert again.density.buyers - quiet.density.buyers == pytest.approx(200 * 1.5, rel=0.05)
