from dataclasses import replace

import numpy as np
import pytest
from matplotlib.dates import ConciseDateFormatter

import fem_price as fp
from fem_price.plots.style import rendered
from fem_price.results import Estimate

X = np.linspace(90, 110, 41)
DENSITY = fp.Density(X, -np.tanh(X - 100))
TIME = np.arange(1001.0)


def window(clock="plain"):
    return fp.Series(TIME, 100 + 5 * np.sin(TIME * np.pi / 1000), np.ones(len(TIME)), clock=clock)


def future(horizon, clock="plain"):
    price, rate = np.array([100, 100.01]), np.ones(2)
    return fp.Forecast(np.array([1000, 1000 + horizon]), price, rate, price - 0.02, price + 0.02, clock=clock)


def overview(series, density, ahead=None, informed=None, **options):
    market = fp.Market((90, 110), 1, 1)
    estimate = Estimate(market, "bayes", 1000.0, density, clock=series.clock, series=series, informed=informed)
    return fp.plot(estimate if ahead is None else replace(ahead, estimate=estimate), **options)


def panels(figure):
    rendered(figure)
    return {panel.get_label(): panel for panel in figure.axes}


def legend(panel):
    return [text.get_text() for text in panel.get_legend().get_texts()]


def across(panel, x):
    """As a share of the panel's width."""
    low, high = panel.get_xlim()
    return (np.asarray(panel.convert_xunits(x)) - low) / (high - low)


@pytest.mark.parametrize("clock", ["plain", "utc"])
@pytest.mark.parametrize("horizon", [0.1, 5])
def test_a_short_forecast_fills_a_good_part_of_its_own_panel(horizon, clock):
    panel = panels(overview(window(clock), DENSITY, future(horizon, clock)))["price ahead"]
    lines = {line.get_label(): across(panel, line.get_xdata()) for line in panel.lines if line.get_label()[0] != "_"}
    start, end = lines["forecast"]
    assert 0 < start < end - 0.2 < 0.8
    assert lines["measured"][0] <= 0
    assert np.ptp(panel.get_ylim()) < 0.5  # the whole history spans 5


def test_a_long_forecast_needs_no_such_panel():
    assert set(panels(overview(window(), DENSITY, future(500)))) == {"price", "rate", "density"}


@pytest.mark.parametrize(
    ("informed", "veiled", "words"),
    [
        ((97, 104), [(90, 97), (104, 110)], "97 to 104"),
        ((90, 104), [(104, 110)], "90 to 104"),
        ((90, 110), [], "the whole domain"),
    ],
)
def test_what_the_data_do_not_inform_is_greyed_out(informed, veiled, words):
    panel = panels(overview(window(), DENSITY, None, informed=informed))["density"]
    boxes = [patch.get_window_extent().transformed(panel.transData.inverted()) for patch in panel.patches]
    np.testing.assert_allclose([box.intervalx for box in boxes], veiled)
    assert panel.get_title().endswith(words)
    assert legend(panel).count("not informed") == bool(veiled)


@pytest.mark.parametrize(("sd", "label"), [(0.1, "90% band"), (1000, "90% band (cut off)")])
def test_the_density_stays_in_sight_however_wide_its_band(sd, label):
    density = fp.Density(X, DENSITY.values, sd=np.full(len(X), sd))
    panel = panels(overview(window(), density, None))["density"]
    low, high = panel.get_ylim()
    assert -3 < low < -1.16 and 1.16 < high < 3  # the narrow band reaches 1 + 1.645 × 0.1
    assert label in legend(panel)


@pytest.mark.parametrize(("code", "banded"), [("density-vague", True), ("diffusivity-rejected", False)])
def test_a_rejected_model_shows_no_band(code, banded):
    density, doubt = fp.Density(X, DENSITY.values, sd=np.full(len(X), 0.1)), fp.Notice(code, "a doubt")
    estimate = Estimate(fp.Market((90, 110), 1, 1), "bayes", 1000.0, density, series=window(), warnings=(doubt,))
    ahead = replace(future(500), estimate=estimate)
    drawn = panels(fp.plot(ahead))
    assert ["90% band" in legend(drawn[name]) for name in ("price", "density")] == [banded, banded]
    assert ("90% band" in str(ahead)) == banded


@pytest.mark.parametrize("series", [window(), None])
def test_an_estimate_is_plotted_with_its_informed_range(series):
    estimate = Estimate(fp.Market((90, 110), 1, 1), "bayes", 1000.0, DENSITY, series=series, informed=(97, 104))
    assert panels(fp.plot(estimate))["density"].get_title().endswith("97 to 104")


def test_without_measurements_only_a_forecast_has_panels_over_time():
    estimate = Estimate(fp.Market((90, 110), 1, 1), "bayes", 1000.0, DENSITY)
    assert set(panels(fp.plot(estimate))) == {"density"}
    assert {"price", "rate"} < set(panels(fp.plot(replace(future(500), estimate=estimate))))


@pytest.mark.parametrize("clock", ["plain", "utc"])
def test_the_enlarged_forecast_has_dates_only_for_dated_data(clock):
    panel = panels(overview(window(clock), DENSITY, future(5, clock)))["rate ahead"]
    assert isinstance(panel.xaxis.get_major_formatter(), ConciseDateFormatter) == (clock == "utc")


def test_the_density_panel_shows_what_is_informed_and_little_prior():
    estimate = Estimate(fp.Market((90, 110), 0.01, 1), "bayes", 1000.0, DENSITY, series=window(), informed=(99, 101))
    low, high = panels(fp.plot(estimate))["density"].get_xlim()
    assert 98 < low < 99 < 101 < high < 102


def test_a_known_density_is_drawn_with_its_error():
    truth = fp.Density(X, 1.25 * DENSITY.values)
    assert "truth (error 20%)" in legend(panels(overview(window(), DENSITY, truth=truth))["density"])


def test_the_model_is_drawn_over_the_measurements(exact, measured, add_noise):
    estimate = fp.reconstruct(exact.market, add_noise(measured), "bayes")
    for name in ("price", "rate"):
        lines = {line.get_label(): line.get_ydata() for line in panels(fp.plot(estimate))[name].lines}
        assert np.array_equal(lines["model"], getattr(estimate.fitted, name))
        assert np.array_equal(lines["measured"], getattr(estimate.series, name))


def test_control_calls_its_price_smoothed_and_only_its_rate_the_models(exact, measured):
    drawn = panels(fp.plot(fp.reconstruct(exact.market, measured)))
    assert legend(drawn["price"]) == ["measured", "smoothed"]
    assert legend(drawn["rate"]) == ["model"]


def test_the_history_is_faded_where_the_data_do_not_inform_it(exact, measured, add_noise):
    short, long = (fp.reconstruct(exact.market, series, "bayes") for series in (add_noise(measured[:8]), measured))
    faded = ["faded: not informed" in legend(panels(fp.plot(fp.history(it, 3)))["history"]) for it in (short, long)]
    assert faded == [True, False]
