import numpy as np

import fem_price as fp
from fem_price.results import Sweep


def test_each_distance_that_was_measured_has_a_panel_with_its_medians():
    same = {"method": "bayes", "alpha": None, "perturb": "white", "target": "rate", "control_l2": np.nan}
    table = {name: np.full(6, value) for name, value in same.items()} | {"level": np.repeat([0.1, 0.2], 3)}
    table |= {"density_l2": np.array([1, 9, 2, 4, 3, 20]), "forecast_error": np.arange(1, 7)}
    panels = fp.plot(Sweep(table, 0, {}, ())).axes
    drawn = {panel.get_label(): panel.lines[0].get_ydata().tolist() for panel in panels}
    assert drawn == {"density_l2": [2, 4], "forecast_error": [2, 5]}
    assert [text.get_text() for text in panels[-1].get_legend().get_texts()] == ["bayes\nwhite on rate"]
