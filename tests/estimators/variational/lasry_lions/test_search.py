"""What a fit says of its parameters."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import truncnorm

import fem_price as fp


def test_of_two_drifts_only_the_sum_is_determined(drifting):
    market = replace(
        drifting[0].market, diffusivity=1, drift="(u + w) * (p - x)", parameters={"u": (0, 8), "w": (0, 8)}
    )
    estimate = fp.reconstruct(market, drifting[0].series)
    assert estimate.fit.determined == {"u": False, "w": False}
    assert [line.split() for line in estimate.answer()[1:3]] == [[name, "not", "determined"] for name in "uw"]
    (line,) = estimate.fit.lines()
    assert line.startswith("The data do fix u + w: ")
    assert float(line.split()[7].rstrip(",")) == pytest.approx(6, abs=0.3)


def test_an_estimate_at_the_end_of_its_range_is_doubted(drifting):
    estimate = fp.reconstruct(drifting[0].market.at(k=(0, 5.8)), drifting[0].series)
    assert "parameter-at-end" in [notice.code for notice in estimate.warnings]


@pytest.fixture(scope="module")
def cycle(cubic, add_noise):
    market = fp.Market((-0.5, 0.5), 0.1, 1, drift="2 * sin(w * t)", parameters={"w": 170})
    return market, add_noise(fp.simulate(market, cubic, 0.2, steps=480).series[::4], 5e-4, 4e-3)


def test_a_frequency_is_found_far_from_the_middle_of_its_range(cycle):
    value, low, high = fp.reconstruct(cycle[0].at(w=(20, 250)), cycle[1]).fit.parameters["w"]
    assert abs(value - 170) < high - low < 2


def test_rival_peaks_are_kept_in_the_band(drifting):
    market = replace(drifting[0].market, diffusivity=1, drift="s^2 * (p - x)", parameters={"s": (-3.5, 4)})
    fit = fp.reconstruct(market, drifting[0].series).fit
    assert fit.parameters["s"][1:] == pytest.approx((-np.sqrt(6), np.sqrt(6)), abs=0.15)
    assert np.mean(fit.sample(1000, 0)["s"] > 0) == pytest.approx(0.5, abs=0.1)
    assert "The data also allow s = " in fit.lines()[0]


def test_the_cost_and_the_reentry_are_fitted(cubic, add_noise):
    market = fp.Market((-0.5, 0.5), "a", 1, reentry="theta", parameters={"a": 0.12, "theta": 0.8})
    series = add_noise(fp.simulate(market, cubic, 0.2, steps=480).series[::4], 1e-4, 1e-3)
    found = fp.reconstruct(market.at(a=(0.03, 0.2), theta=(0, 1)), series).fit.parameters
    for name, true in market.named.items():
        assert abs(found[name].value - true) < found[name].high - found[name].low < true / 2


def test_a_range_that_begins_at_the_truth_gives_the_likelihood_cut_off_there(cubic, add_noise):
    market = fp.Market((-0.5, 0.5), 0.1, 1, drift="nu", parameters={"nu": 0})
    series = add_noise(fp.simulate(market, cubic, 0.2, steps=480).series[::4], 5e-4, 4e-3, seed=1)
    value, low, high = fp.reconstruct(market.at(nu=(-2, 2)), series).fit.parameters["nu"]
    sd, cut = (high - low) / 3.29, fp.reconstruct(market.at(nu=(0, 2)), series)
    expected = truncnorm(-value / sd, np.inf, value, sd).ppf([0.05, 0.95])
    assert cut.fit.parameters["nu"][1:] == pytest.approx(expected, abs=0.15 * sd)
    assert np.quantile(cut.fit.sample(20_000, 0), [0.05, 0.95]) == pytest.approx(expected, abs=0.15 * sd)
    assert [notice.code for notice in cut.warnings] == ["parameter-at-end"]


def test_a_peak_with_another_start_is_found():
    """A third of the diffusivity, with no drift and a huge crowd, is a lower peak that holds the ranges' middle."""
    series = fp.read_series(Path(__file__).parents[4] / "examples/data/drifting.csv")
    market = fp.Market((80, 120), 2, "d", drift="s^2 * (p - x)", parameters={"s": (-0.1, 0.1), "d": (0.1, 2)})
    assert fp.reconstruct(market, series).fit.parameters["d"].value == pytest.approx(0.5, rel=0.05)


def test_a_forecasts_band_does_not_depend_on_the_origin_of_a_parameter(add_noise):
    def market(origin, place):
        drift = "2 * exp(-((x - m) / 0.05)^2)"
        return fp.Market((origin - 0.5, origin + 0.5), 0.1, 1, drift=drift, parameters={"m": place})

    series = add_noise(fp.simulate(market(0, 0.1), "-x", 0.1, steps=240).series[::4], 3e-4, 4e-3)
    estimates = (
        fp.reconstruct(market(it, (it, it + 0.2)), replace(series, price=series.price + it)) for it in (0, 1e5)
    )
    near, far = (it.price_high[-1] - it.price_low[-1] for it in (fp.forecast(each, steps=20) for each in estimates))
    assert far == pytest.approx(near, rel=0.05)
