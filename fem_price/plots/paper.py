"""The paper's figures, drawn from the tables of its experiments."""

from collections.abc import Callable

import numpy as np

from ..results import Experiment
from .open_ends import boltzmann, convergence
from .style import COLOURS, GREY, INK, MARKERS, Figure, look, new_figure, ticker

_SETTINGS = ("published", "default")
_ANSWERS = {
    "monotone": "The paper's Figure 2",
    "non-monotone": "The paper's Figure 4",
    "short-window": "Not in the paper",
}


def identifiability(experiment: Experiment) -> dict[str, Figure]:
    figures = {}
    for name in experiment.results:
        figures[name] = _reconstruction(experiment, name)
        if name != "short-window":
            figures[f"{name}_controls"] = _controls(experiment, name)
    return figures


def _reconstruction(experiment: Experiment, name: str) -> Figure:
    series, table, results = (
        experiment.tables[f"{name}_series"],
        experiment.tables[f"{name}_density"],
        experiment.results[name],
    )
    figure, axes = new_figure([["price", "F"], ["error", "f"]], (11, 7.5))
    start, cost = experiment.parameters["initial"][name].replace("*", ""), experiment.parameters["cost"]
    figure.suptitle(f"{_ANSWERS[name]}: the {name} case, from f₀ = {start}, with the cost {cost:g}")
    time, price = series["time"], series["price"]
    axes["price"].plot(time, price, color=INK)
    axes["price"].set(xlabel="time", ylabel="price")
    if 0 < (peak := int(price.argmax())) < len(price) - 1:
        inset, early = axes["price"].inset_axes([0.55, 0.5, 0.42, 0.38]), slice(0, peak * 4 // 3 + 2)
        inset.plot(time[early], price[early] - price[0], ".-", color=INK)
        inset.axhline(0, color=GREY, linestyle=":")
        inset.set_title("p − p₀: it rises before it falls", fontsize="small", loc="right")
        inset.ticklabel_format(axis="y", scilimits=(0, 0))
        inset.tick_params(labelsize="small")
    for letter, key in (("F", "transformed_error"), ("f", "density_error")):
        axes[letter].plot(table["x"], table[f"{letter}_true"], color=GREY, linewidth=5, alpha=0.4, label="true, at T")
        axes[letter].plot(table["x"], table[f"{letter}_initial"], color=INK, linewidth=0.8, label=f"initial, {letter}₀")
        for number, setting in enumerate(_SETTINGS):
            label = f"{setting}, error {results[setting][key]:.1e}"
            axes[letter].plot(table["x"], table[f"{letter}_{setting}"], label=label, **look(number))
        axes[letter].set(xlabel="price x", ylabel=letter)
        axes[letter].legend(loc="best", fontsize="small", handlelength=1.5)
    for number, setting in enumerate(_SETTINGS):
        axes["error"].semilogy(table["x"], abs(table[f"f_{setting}"] - table["f_true"]), label=setting, **look(number))
    at_rest = f"a market at rest, error {results['at_rest']['density_error']:.1e}"
    axes["error"].semilogy(table["x"], abs(table["f_at_rest"] - table["f_true"]), label=at_rest, **look(3))
    axes["error"].set(xlabel="price x", ylabel="error in f(x, T)", ylim=(1e-12, None))
    axes["error"].legend(loc="lower left", fontsize="small")
    return figure


def _controls(experiment: Experiment, name: str) -> Figure:
    figure, axes = new_figure([[f"{setting} {side}" for side in (1, 2)] for setting in _SETTINGS], (11, 7.5))
    answers = "The paper's Figure 3" if name == "monotone" else "As the paper's Figure 3"
    figure.suptitle(f"{answers}: the controls for the {name} price, one line for each basis function")
    for key, panel in axes.items():
        setting, side = key.split()
        table = experiment.tables[f"{name}_controls_{setting}"]
        rows = table["side"] == int(side)
        centres = np.unique(table["centre"][rows])
        shades = panel.scatter(np.full(len(centres), np.nan), centres, c=centres, cmap="cividis")
        shades.set_clim(centres[0], centres[-1])
        for centre in centres:
            own = rows & (table["centre"] == centre)
            panel.plot(table["time"][own], table["u"][own], color=shades.to_rgba(centre), linewidth=1)
        figure.colorbar(shades, ax=panel, label="centre of the basis function")
        panel.set(xlabel="time", ylabel=f"u{'₁₂'[int(side) - 1]}", title=f"{setting} settings")
    return figure


def stability(experiment: Experiment) -> dict[str, Figure]:
    table = experiment.tables["stability"]
    labels = {
        "control_l2": "controls in L²",
        "density_l2": "density f in L²",
        "density_c1": "density f in C¹",
        "transformed_c1": "transform F in C¹",
    }
    figure, axes = new_figure([list(labels)], (13, 4.6))
    figure.suptitle("The paper's Figure 5: distance from the unperturbed run, for the price p + kδ sin πt")
    x, slopes = table["amplitude"], experiment.results["slopes"]
    for name, panel in axes.items():
        for number, (column, optimizer) in enumerate(((name, "descent"), (f"{name}_direct", "direct"))):
            if column in table:
                label = f"{optimizer}: slope {slopes[column]:.2f}"
                panel.loglog(x, table[column], MARKERS[number], color=COLOURS[number], label=label)
        # Every panel spans the same factor in height, so that equal slopes look equal.
        middle, reach = np.sqrt(table[name][0] * table[name][-1]), 2.5 * np.sqrt(x[-1] / x[0])
        panel.loglog(x, table[name][-1] * x / x[-1], "--", color=GREY, linewidth=1, label="slope 1")
        panel.set(xlabel="amplitude kδ", ylabel=labels[name], ylim=(middle / reach, middle * reach))
        for axis in (panel.xaxis, panel.yaxis):
            axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter("")
        panel.legend(loc="upper left")
    return {"stability": figure}


def prediction(experiment: Experiment) -> dict[str, Figure]:
    past, ahead = experiment.tables["measured"], experiment.tables["forecast"]
    figure, axes = new_figure("p", (10, 5.5))
    panel = axes["p"]
    inset = panel.inset_axes([0.64, 0.64, 0.34, 0.33], xlim=(0.485, 0.54), ylim=(-0.004, 0.002))
    for target in (panel, inset):
        for k, name in enumerate(list(past)[1:]):
            time, price = np.r_[past["time"], ahead["time"]], np.r_[past[name], ahead[name]]
            style = look(k - 1) if k else {"color": INK}
            target.plot(time, price, linewidth=1.2, label=f"k = {k}" if k else "unperturbed", **style)
        target.axvline(0.5, color=GREY, linewidth=0.8)
    inset.tick_params(labelsize="small")
    panel.indicate_inset_zoom(inset, edgecolor=GREY)
    panel.set(
        xlabel="time",
        ylabel="price",
    )
    figure.suptitle("The paper's Figure 6: measured as p + δ₀ sin 4kπt up to t = 0.5, and forecast from there")
    panel.legend(loc="lower right", ncols=2)
    return {"prediction": figure}


FIGURES: dict[str, Callable[[Experiment], dict[str, Figure]]] = {
    "identifiability": identifiability,
    "stability": stability,
    "prediction": prediction,
    "boltzmann": boltzmann,
    "convergence": convergence,
}
