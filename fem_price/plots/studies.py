"""The figures of a sweep and of a backtest."""

import numpy as np

from ..results import Backtest, Sweep
from .style import GREY, INK, MARKERS, Figure, look, new_figure

_DISTANCES = {
    "control_l2": "controls, L² distance",
    "density_l2": "density, relative L² distance",
    "forecast_error": "forecast price, largest distance",
}
_GROUPS = ("method", "alpha", "perturb", "target")
SHOWN_ORIGINS = 200


def sweep_figure(result: Sweep) -> Figure:
    table = result.table
    keys = list(zip(*(table[name] for name in _GROUPS), strict=True))
    distances = {name: table[name].astype(float) for name in _DISTANCES}
    shown = [name for name, values in distances.items() if np.isfinite(values).any()] or ["density_l2"]
    figure, axes = new_figure([shown], (4 * len(shown) + 2.8, 4.4))
    figure.suptitle("Distance from the reference: median and range over the repeats")
    levels, legend = table["level"].astype(float), {}
    for name, panel in axes.items():
        values = distances[name]
        for number, key in enumerate(dict.fromkeys(keys)):
            rows = np.array([other == key for other in keys]) & np.isfinite(values)
            if not (x := np.unique(levels[rows])).size:
                continue
            low, middle, high = np.transpose([np.quantile(values[rows & (levels == at)], [0, 0.5, 1]) for at in x])
            label = f"{key[0]}{f', α = {key[1]}' * (key[1] is not None)}\n{key[2]} on {key[3]}"
            (legend[label],) = panel.plot(x, middle, marker=MARKERS[number % len(MARKERS)], **look(number))
            panel.fill_between(x, low, high, color=look(number)["color"], alpha=0.2, linewidth=0)
        if (levels > 0).all() and (values > 0).any():
            panel.set(xscale="log", yscale="log")
            panel.tick_params(axis="x", which="minor", labelbottom=False)
            if len(ticks := np.unique(levels)) <= 6:
                panel.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        panel.set(xlabel="level of the perturbation", ylabel=_DISTANCES[name])
    if legend:
        panel.legend(legend.values(), legend.keys(), loc="upper left", bbox_to_anchor=(1.02, 1), fontsize="small")
    return figure


def backtest_figure(result: Backtest) -> Figure:
    figure, axes = new_figure([["path"] * 3, ["excess", "ratio", "coverage"]], (11.5, 7))
    figure.suptitle(result.conclusion, wrap=True)
    rows = {
        method: {name: values[result.table["method"] == method] for name, values in result.table.items()}
        for method in result.scores
    }
    base = rows.pop("persistence")
    last = slice(-SHOWN_ORIGINS, None)
    axes["path"].plot(
        base["origin"][last], base["price_real"][last], ".", color=INK, markersize=4, label="what happened"
    )
    for number, (method, own) in enumerate(rows.items()):
        axes["path"].plot(own["origin"][last], own["price_forecast"][last], linewidth=1.2, label=method, **look(number))
        if method == "bayes":
            band = own["origin"][last], own["price_low"][last], own["price_high"][last]
            axes["path"].fill_between(*band, color=look(number)["color"], alpha=0.2, linewidth=0, label="its 90% band")
        squares = [(table["price_forecast"] - table["price_real"]) ** 2 for table in (own, base)]
        excess = np.cumsum(squares[0] - squares[1]) / (squares[1].sum() or 1)
        axes["excess"].plot(own["origin"], excess, label=method, **look(number))
        for place, name in enumerate(("rmse", "crps")):
            at, score = place + 0.2 * number - 0.1 * (len(rows) - 1), result.scores[method]
            colour = look(number)["color"]
            axes["ratio"].plot(
                at, score[f"{name}_ratio"] or np.nan, MARKERS[number], color=colour, label=None if place else method
            )
            if interval := score[f"{name}_ratio_interval"]:
                axes["ratio"].plot([at, at], interval, color=colour)
    axes["path"].set(xlabel="origin (the last ones)", ylabel=f"price {result.parameters['ahead']} bins later")
    axes["excess"].set(xlabel="origin", ylabel="squared error beyond persistence's,\nsummed, as a share of its total")
    axes["ratio"].set(ylabel="ratio to persistence, with 90% interval", xlim=(-0.5, 1.5))
    axes["ratio"].set_xticks([0, 1], ["RMSE", "CRPS"])
    coverages = [100 * score["coverage"] for score in result.scores.values()]
    axes["coverage"].bar_label(
        axes["coverage"].bar(list(result.scores), coverages, color=GREY),
        fmt="%.0f%%",
        label_type="center",
        color="white",
    )
    axes["coverage"].set(ylabel="outcomes inside the 90% band (%)", ylim=(0, 100))
    for name, level in (("excess", 0), ("ratio", 1), ("coverage", 90)):
        axes[name].axhline(level, color=INK, linewidth=0.8, linestyle=":")
    for name in ("path", "excess", "ratio"):
        axes[name].legend()
    return figure
