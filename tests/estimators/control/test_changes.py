"""A change to an equation reaches the result, or is refused. One's own controls give a density."""

import numpy as np
import pytest

import fem_price as fp
from fem_price.estimators.control.objective import Objective
from fem_price.fem.backend import ufl
from fem_price.forms.heat import heat


@pytest.mark.parametrize("optimizer", ["direct", "cg"])
def test_ten_times_the_penalty_is_ten_times_alpha(exact, measured, monkeypatch, optimizer):
    options = {"optimizer": optimizer, "basis": 12, "steps": 30}
    plain, tenfold = (fp.reconstruct(exact.market, measured, alpha=alpha, **options) for alpha in (0.01, 0.1))
    monkeypatch.setattr(Objective, "penalty", lambda self, u: 10 * self.alpha * u)
    changed = fp.reconstruct(exact.market, measured, alpha=0.01, **options)
    assert changed.density.distance(tenfold.density) < 1e-7 < 1e-3 < changed.density.distance(plain.density)
    assert changed.controls.misfit == pytest.approx(tenfold.controls.misfit)


def test_another_kind_of_penalty_is_refused_by_direct_and_minimised_by_cg(exact, measured, monkeypatch):
    options = {"alpha": 0.1, "basis": 12, "steps": 30}
    monkeypatch.setattr(Objective, "penalty", lambda self, u: self.alpha * np.linspace(1, 5, 30) * u)
    with pytest.raises(fp.ComputationError, match="use the optimizer cg"):
        fp.reconstruct(exact.market, measured, **options)
    u = fp.reconstruct(exact.market, measured, optimizer="cg", **options).controls.buyers.values
    buyers, _ = fp.objectives(exact.market, measured, **options)
    assert abs(buyers.gradient(u)).max() < 1e-7 * abs(buyers.gradient(buyers.zero())).max()
    assert fp.taylor_test(buyers, u, np.ones(u.shape)) == pytest.approx(2, abs=1e-3)


@pytest.mark.parametrize(
    "change",
    [
        lambda f, v, x: {"diffusion": (1 + x / 100) * f.dx(0) * v.dx(0) * ufl.dx},
        lambda f, v, x: {"diffusion": 2 * f.dx(0) * v.dx(0) * ufl.dx},
        lambda f, v, x: {"mass": 2 * f * v * ufl.dx},
    ],
    ids=["D(x)", "D = 2", "mass"],
)
def test_a_coefficient_in_the_heat_form_is_refused(market, monkeypatch, change):
    monkeypatch.setattr(
        "fem_price.models.lasry_lions.heat.heat", lambda *given: heat(*given)._replace(**change(*given))
    )
    with pytest.raises(fp.ComputationError, match=r"forms/heat\.py"):
        fp.simulate(market, "-x", 0.1)


def test_the_controls_of_a_reconstruction_give_its_density(exact, measured):
    """In units other than the scaled ones, and with a prior."""
    market, start = fp.Market((80, 120), 40 * exact.cost, 1600), exact.density(0)
    series = fp.Series(measured.time, 100 + 40 * measured.price, 40 * measured.rate)
    options = {"alpha": 1e-3, "prior": fp.Density(100 + 40 * start.x, start.values / 2)}
    estimate, pair = fp.reconstruct(market, series, **options), fp.objectives(market, series, **options)
    u, v = estimate.controls.buyers.values, estimate.controls.vendors.values
    assert (
        pair.density(u, v).distance(estimate.density) < 1e-10 < 1e-2 < pair.density(u, 0 * v).distance(estimate.density)
    )
    for bad in (v[:, 1:], v * np.nan):
        with pytest.raises(fp.InputError, match="vendors' controls"):
            pair.density(u, bad)
