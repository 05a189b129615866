"""What a fit found of the parameters: their profiles, their draws in pairs, and the ranking of equations."""

from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from ..errors import InputError
from ..results import Comparison, ParameterFit, Profile
from ..results.priors import RangePrior
from ..support.arrays import Array
from ..support.text import plain
from .style import BLUE, GREY, INK, VERMILION, Figure, new_figure

COLUMNS = 3  # of profiles
DEEPEST = 10.0  # of the log likelihood below its top, down to which a profile is drawn
DRAWS, BINS, MOST_PAIRED = 2000, 30, 6
WIDE = 10.0  # values that span this factor get a logarithmic axis, if their prior is even in the logarithm


def profile_figure(profile: Profile) -> Figure:
    names = list(dict.fromkeys(profile.parameter))
    columns = min(len(names), COLUMNS)
    places = np.reshape(names + ["."] * (-len(names) % columns), (-1, columns))
    figure, axes = new_figure(places.tolist(), (1.6 + 3.2 * columns, 1.0 + 2.7 * len(places)), sharey=True)
    figure.suptitle("The likelihood along each parameter")
    for name, panel in axes.items():
        values, logs = profile.along(name)
        panel.plot(values, logs - logs.max(), "o-", color=INK, markersize=3, linewidth=1.2, label="profile")
        panel.set(xlabel=name, ylim=(-DEEPEST, 0.05 * DEEPEST))
        shown = np.flatnonzero(logs > logs.max() - DEEPEST)
        values = values[shown[0] : shown[-1] + 1] if len(shown) > 1 else values
        _draw_fit(panel, profile.fit, name, values)
        panel.set_xlim(values[0], values[-1])
    for name in places[:, 0]:
        axes[name].set_ylabel("log likelihood, less its top")
    legend = {label: line for it in axes.values() for line, label in zip(*it.get_legend_handles_labels(), strict=True)}
    axes[names[0]].legend(legend.values(), legend.keys(), loc="lower center", fontsize="small")
    return figure


def _draw_fit(panel: Axes, fit: ParameterFit, name: str, values: Array) -> None:
    _scale(panel.xaxis, fit.priors[name], values)
    if fit.determined[name]:
        value, low, high = fit.parameters[name]
        panel.axvline(value, color=BLUE, linestyle="--", linewidth=1.2, label="estimate")
        panel.axvspan(low, high, color=BLUE, alpha=0.15, linewidth=0, label="90% band")
    elif fit.has_bands:
        panel.set_xlabel(f"{name}, which is not determined")


def pairs_figure(fit: ParameterFit) -> Figure:
    """Of many parameters, those with the strongest correlations."""
    if not fit.ranges:
        raise InputError("no parameter was fitted, so there are no draws to plot")
    draws = fit.draws(DRAWS, seed=0)
    strongest = {name: sorted(map(abs, row.values()))[-2:][0] for name, row in fit.correlation.items()}
    names = [name for name in draws if name in sorted(strongest, key=strongest.__getitem__)[-MOST_PAIRED:]]
    count = len(names)
    mosaic = [[f"{row} {column}" if column <= row else "." for column in range(count)] for row in range(count)]
    figure, axes = new_figure(mosaic, (2.2 + 1.9 * count, 1.6 + 1.9 * count))
    shown = "" if count == len(draws) else f": the {count} most correlated parameters of {len(draws)}"
    figure.suptitle(f"Draws from the posterior{shown}")
    for place, panel in axes.items():
        row, column = map(int, place.split())
        x, y = names[column], names[row]
        if row == column:
            prior = fit.priors[x]
            edges = prior.at_share(np.histogram_bin_edges(prior.share(draws[x]), BINS))
            panel.hist(draws[x], bins=edges, color=BLUE, alpha=0.6)
            panel.set_yticks([])
            panel.spines["left"].set_visible(False)
        else:
            panel.plot(draws[x], draws[y], ".", color=BLUE, markersize=2, alpha=0.3, rasterized=True)
            panel.plot(fit.parameters[x].value, fit.parameters[y].value, "+", color=INK, markersize=9)
            panel.set_ylabel(y if column == 0 else "")
            _scale(panel.yaxis, fit.priors[y], draws[y])
        _scale(panel.xaxis, fit.priors[x], draws[x])
        panel.set_xlabel(x if row == count - 1 else "")
        panel.tick_params(which="both", labelbottom=row == count - 1, labelleft=column == 0)
    return figure


def _scale(axis: Any, prior: RangePrior, values: Array) -> None:
    if prior.is_logarithmic and values.max() > WIDE * values.min():
        axis.axes.set(**{f"{axis.axis_name}scale": "log"})
        axis.set(
            major_locator=ticker.LogLocator(subs=(1, 3)),
            major_formatter="{x:g}",
            minor_formatter=ticker.NullFormatter(),
        )
    else:
        axis.set_major_locator(ticker.MaxNLocator(4))


def comparison_figure(comparison: Comparison) -> Figure:
    table = comparison.table
    behind, places = table["log_evidence"][0] - table["log_evidence"], np.arange(len(table["name"]))
    figure, axes = new_figure([["ranks"]], (7.5, 1.7 + 0.4 * len(places)))
    figure.suptitle("The equations, best first")
    panel = axes["ranks"]
    panel.hlines(places, 0, behind, color=GREY, linewidth=1)
    for chosen, marker, colour, label in (
        (~table["rejected"], "o", BLUE, "not rejected"),
        (table["rejected"], "X", VERMILION, "rejected"),
    ):
        if chosen.any():
            panel.plot(behind[chosen], places[chosen], marker, color=colour, markersize=8, clip_on=False, label=label)
    panel.set_yticks(places, [plain(name) for name in table["name"]], parse_math=False)
    panel.set(
        xlabel="log evidence, behind the best", xlim=(0, 1.05 * max(behind[-1], 5)), ylim=(len(places) - 0.5, -0.5)
    )
    panel.legend(fontsize="small", loc="upper right")
    return figure
