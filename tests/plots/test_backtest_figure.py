import numpy as np
import pytest

import fem_price as fp
from fem_price.plots.style import rendered
from fem_price.results import Backtest
from fem_price.studies.scores import score
from fem_price.support.clock import iso_times

ORIGINS = np.arange(10, 70)
SECONDS = 3600.0 * ORIGINS
REAL = 100 + np.random.default_rng(0).standard_normal(len(ORIGINS)).cumsum()
MISSES = {"control": 0.3, "bayes": 0.2, "kyle": 0.1, "persistence": 0.4}


def drawn(time):
    forecast = np.concatenate([REAL + miss for miss in MISSES.values()])
    table = {"method": np.repeat(list(MISSES), len(ORIGINS)), "price_forecast": forecast}
    table |= {"price_low": forecast - 1, "price_high": forecast + 1}
    shared = {"origin": ORIGINS, "price_real": REAL} | ({} if time is None else {"time": time})
    table |= {name: np.tile(values, len(MISSES)) for name, values in shared.items()}
    scores = score(table, 1, 0)
    figure = fp.plot(Backtest(table, scores, "none", {"ahead": 1}, ()))
    rendered(figure)
    return {panel.get_label(): panel for panel in figure.axes}


@pytest.mark.parametrize(
    ("time", "shown", "label"),
    [
        (None, ORIGINS, "number of the origin"),
        (SECONDS, SECONDS, "time of the origin"),
        (iso_times(SECONDS, "local"), SECONDS.astype("datetime64[s]"), "time of the origin"),
        (iso_times(SECONDS, "utc"), SECONDS.astype("datetime64[s]"), "time (UTC) of the origin"),
    ],
)
def test_origins_are_shown_at_their_times_if_the_table_has_them(time, shown, label):
    panels = drawn(time)
    for name in ("path", "excess"):
        assert panels[name].get_xlabel() == label
        np.testing.assert_array_equal(panels[name].lines[0].get_xdata(), shown)


def test_every_method_is_drawn_and_named_outside_the_data():
    panels = drawn(SECONDS)
    path, legend = panels["path"], panels["path"].get_legend()
    assert set(MISSES) <= {text.get_text() for text in legend.get_texts()}
    assert [np.mean(line.get_ydata() - REAL) for line in path.lines] == pytest.approx([0, *MISSES.values()])
    assert len({line.get_linestyle() for line in path.lines}) == len(path.lines)
    assert not any(legend.get_window_extent().overlaps(panel.get_window_extent()) for panel in panels.values())
    ends = [line.get_ydata()[-1] for line in panels["excess"].lines]
    assert ends == pytest.approx([(miss / MISSES["persistence"]) ** 2 - 1 for miss in MISSES.values()])


def test_coverage_is_in_percent():
    assert [bar.get_height() for bar in drawn(SECONDS)["coverage"].patches] == [100] * len(MISSES)
