"""The doubt about the market itself. The truth is the closed form, on (−0.5, 0.5) with D = 1."""

import re
from dataclasses import replace

import numpy as np
import pytest

import fem_price as fp


@pytest.fixture(scope="module")
def noisy(exact, add_noise):
    return add_noise(exact.series(np.linspace(0, 0.25, 100)), 2e-4, 2e-3, seed=1)


def codes(result):
    return [notice.code for notice in result.warnings]


@pytest.mark.parametrize("end", [0.38, 0.7])
def test_a_wrong_domain_is_not_blamed_on_the_diffusivity_and_the_one_named_is_accepted(exact, noisy, end):
    fit = fp.fit_market(noisy, domain=(-end, end), cost=exact.cost, diffusivity=1)
    assert codes(fit) == ["market-rejected"]
    assert "diffusivity" in fit.warnings[0]
    named = tuple(map(float, re.search(r"domain (\S+) to (\S+) would", fit.warnings[0]).groups()))
    assert named == pytest.approx(exact.market.domain, abs=0.04)
    assert "market-rejected" not in codes(fp.fit_market(noisy, domain=named, cost=exact.cost, diffusivity=1))


@pytest.mark.parametrize(("factor", "words"), [(1.3, "an inflow"), (1 / 1.3, "an outflow")])
def test_traders_who_come_or_go_are_named(exact, noisy, factor, words):
    series = replace(noisy, rate=noisy.rate * factor ** (noisy.time / noisy.duration))
    fit = fp.fit_market(series, domain=exact.market.domain, cost=exact.cost, diffusivity=1)
    assert codes(fit) == ["market-rejected"]
    assert words in fit.warnings[0]
    assert "domain" in fit.warnings[0]


def test_a_chosen_domain_gives_way_to_the_data_and_stays_in_doubt(exact, noisy, tmp_path):
    fit = fp.fit_market(noisy, cost=exact.cost, diffusivity=1)
    assert fit.market.domain == pytest.approx(exact.market.domain, abs=0.05)
    live = fp.Filter.fit(fit, noisy)
    estimate = live.estimate()
    widths = [component.market.width for component in estimate.state.mixture.components]
    assert min(widths) < fit.market.width < max(widths)
    assert np.ptp(estimate.informed) < fit.market.width
    # Each component's price is scaled by its own domain.
    assert estimate.intervals["price"].high - estimate.price < 2e-4
    live.save(tmp_path / "filter.npz")
    assert np.array_equal(fp.Filter.load(tmp_path / "filter.npz").estimate().density.low, estimate.density.low)


def test_traded_prices_never_determine_all_of_a_chosen_domain(random_walk):
    series = replace(random_walk(120), bin=1.0)
    fit = fp.fit_market(series)
    estimate = fp.reconstruct(fit, series, "bayes")
    assert fit.market.domain[0] < estimate.informed[0] <= estimate.informed[1] < fit.market.domain[1]
    assert any("domain" in notice for notice in estimate.warnings if notice.code == "density-vague")


def test_no_rival_is_too_wide_for_the_thinnest_cost(exact, noisy):
    assert fp.fit_market(noisy[::3], domain=(-0.4, 0.4), cost=0.8e-6, diffusivity=1).market.cost == 0.8e-6


def test_a_short_exact_series_does_not_reject_its_own_market():
    market = fp.Market((80, 120), 2, 0.5)
    truth = fp.simulate(market, "-tanh((x - 96)/2) * (100 + 500*exp(-((x - 84)/3)^2))", 20, steps=120)
    assert not fp.assimilate(truth.series, domain=(80, 120), cost=2, diffusivity=0.5, method="bayes").rejected


@pytest.mark.parametrize("seed", range(3))
def test_round_off_does_not_choose_the_fit(random_walk, seed):
    walk, masses = random_walk(200, seed), []
    for draw in range(3):
        price = walk.price * (1 + 1e-14 * np.random.default_rng(draw).standard_normal(len(walk)))
        with_nights = fp.Series(walk.time + 200 * (walk.time // 78), price, walk.rate)
        masses.append(fp.assimilate(with_nights, method="bayes").density.buyers)
    assert max(masses) < 1.001 * min(masses)
