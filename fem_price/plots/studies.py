"""The figures of a sweep and of a backtest."""

from typing import Any

import numpy as np

from ..results import Backtest, Sweep, Table
from ..support.arrays import Array
from ..support.clock import Clock, from_iso
from ..support.sampling import closures
from ..support.text import counted
from ..support.values import Json, Options
from .closures import cut_closures
from .style import GREY, INK, MARKERS, Figure, label_time, look, new_figure, on_clock

_DISTANCES = {
    "control_l2": "controls, L² distance",
    "density_l2": "density, relative L² distance",
    "forecast_error": "forecast price, largest distance",
}
_GROUPS = ("method", "alpha", "perturb", "target")
SHOWN_ORIGINS = 200
MOST_POINTS = 2000  # of a curve over all origins: more than its pixels
BASELINE = "persistence"
BAND = {"alpha": 0.2, "linewidth": 0}
SLANTED = {"rotation": 35, "ha": "right", "rotation_mode": "anchor", "parse_math": False}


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
            method = key[0] if key[1] is None else f"{key[0]}, α = {key[1]}"
            label = f"{method}\n{key[2]} on {key[3]}"
            (legend[label],) = panel.plot(x, middle, marker=MARKERS[number % len(MARKERS)], **look(number))
            panel.fill_between(x, low, high, color=look(number)["color"], **BAND)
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
    """One legend serves all panels. It stands beside them, where its samples cannot be taken for data."""
    figure, axes = new_figure([["path"] * 3, ["excess", "ratio", "coverage"]], (12.5, 7.2), width_ratios=[1.5, 1, 1])
    figure.suptitle(result.conclusion, wrap=True, parse_math=False)
    scored = result.table.get("across_closure", 0) == 0
    places = {method: np.flatnonzero((result.table["method"] == method) & scored) for method in result.scores}
    prices = {name: values for name, values in result.table.items() if name.startswith("price")}
    rows = {method: {name: values[own] for name, values in prices.items()} for method, own in places.items()}
    models = [method for method in rows if method != BASELINE]
    looks = {method: look(number) for number, method in enumerate(models)}
    looks[BASELINE] = {"color": GREY, "linestyle": ":"}
    origins = len(places[BASELINE])
    drawn = np.union1d(np.arange(0, origins, origins // MOST_POINTS + 1), np.arange(origins)[-SHOWN_ORIGINS:])
    when, clock = _origins({name: values[places[BASELINE][drawn]] for name, values in result.table.items()})
    legend = _paths(axes["path"], when, rows, looks)
    axes["path"].set_ylabel(f"price {counted(result.parameters['ahead'], result.step)} later")
    axes["path"].legend(legend.values(), legend.keys(), loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    _excess(axes["excess"], when, drawn, rows, looks)
    _ratios(axes["ratio"], {method: result.scores[method] for method in models}, looks)
    _coverages(axes["coverage"], result.scores, looks)
    for name in ("path", "excess"):
        label_time(axes[name], clock or "plain")
        axes[name].set_xlabel(f"{axes[name].get_xlabel() if clock else 'number'} of the origin")
    if clock is not None:
        for name, shown in (("path", slice(-SHOWN_ORIGINS, None)), ("excess", slice(None))):
            time = when[shown] if clock == "plain" else when[shown].astype(float) / 1e6
            cut_closures([axes[name]], time, closures(time, None, clock != "plain"), clock)
    if origins > SHOWN_ORIGINS:
        axes["path"].set_title(f"the last {SHOWN_ORIGINS} of {origins:,} origins", fontsize="medium")
    for name, level in (("ratio", 1), ("coverage", 90)):
        axes[name].axhline(level, color=INK, linewidth=0.8, linestyle=":")
    return figure


def _origins(table: Table) -> tuple[Array, Clock | None]:
    """Their times and clock; or their numbers and no clock, for a table that has no times."""
    if "time" not in table:
        return table["origin"], None
    if not isinstance(first := table["time"][0], str):
        return table["time"], "plain"
    clock: Clock = "utc" if first.endswith("Z") else "local"
    return on_clock(from_iso(table["time"].tolist()), clock), clock


def _paths(panel: Any, when: Array, rows: dict[str, Table], looks: dict[str, Options]) -> dict[str, Any]:
    """Returns the entries of the legend. One band is drawn: that of the first method with a band of its own."""
    last = slice(-SHOWN_ORIGINS, None)
    legend: dict[str, Any] = {}
    (legend["what happened"],) = panel.plot(
        when[last], rows[BASELINE]["price_real"][last], ".", color=INK, markersize=4, zorder=3
    )
    for method, style in looks.items():
        own = rows[method]
        (legend[method],) = panel.plot(when[last], own["price_forecast"][last], linewidth=1.3, **style)
        widths = [it["price_high"][last] - it["price_low"][last] for it in (own, rows[BASELINE])]
        if "its 90% band" not in legend and not np.allclose(widths[0], widths[1], rtol=1e-6, atol=0):
            band = own["price_low"][last], own["price_high"][last]
            legend["its 90% band"] = panel.fill_between(when[last], *band, color=style["color"], **BAND)
    return legend


def _excess(panel: Any, when: Array, drawn: Array, rows: dict[str, Table], looks: dict[str, Options]) -> None:
    squares = {method: (own["price_forecast"] - own["price_real"]) ** 2 for method, own in rows.items()}
    for method, style in looks.items():
        panel.plot(
            when, np.cumsum(squares[method] - squares[BASELINE])[drawn] / (squares[BASELINE].sum() or 1), **style
        )
    panel.set_ylabel("squared error beyond persistence's,\nsummed, as a share of its total")


def _ratios(panel: Any, scores: dict[str, Json], looks: dict[str, Options]) -> None:
    """Each point is named on the axis."""
    points = [(name, method) for name in ("rmse", "crps") for method in scores]
    places = [at + 0.6 * (name == "crps") for at, (name, _) in enumerate(points)]
    for at, (name, method) in zip(places, points, strict=True):
        ratio, colour = scores[method][f"{name}_ratio"], looks[method]["color"]
        panel.plot(at, np.nan if ratio is None else ratio, "o", color=colour)
        if interval := scores[method][f"{name}_ratio_interval"]:
            panel.plot([at, at], interval, color=colour)
    panel.set_xticks(places, [f"{name.upper()}, {method}" for name, method in points], **SLANTED)
    panel.set(ylabel="ratio to persistence,\nwith 90% interval", xlim=(-0.6, places[-1] + 0.6))


def _coverages(panel: Any, scores: dict[str, Json], looks: dict[str, Options]) -> None:
    shares = [100 * scores[method]["coverage"] for method in looks]
    bars = panel.bar(range(len(looks)), shares, color=[style["color"] for style in looks.values()])
    panel.bar_label(bars, fmt="%.0f%%", label_type="center", color="white")
    panel.set_xticks(range(len(looks)), list(looks), **SLANTED)
    panel.set(ylabel="outcomes inside the 90% band (%)", ylim=(0, 100))
