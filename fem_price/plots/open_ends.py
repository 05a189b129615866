"""The figures of the two experiments on what the paper leaves open."""

from typing import Any

import numpy as np

from ..results import Experiment
from ..support.arrays import Array
from .style import GREY, INK, MARKERS, Figure, look, new_figure


def boltzmann(experiment: Experiment) -> dict[str, Figure]:
    limit, estimators, densities = (experiment.tables[name] for name in ("limit", "estimators", "densities"))
    figure, axes = new_figure([["densities", "limit"], ["density_l2", "forecast_error"]], (11, 8))
    figure.suptitle("The Boltzmann-type model as the collision rate k grows, from the first cubic")
    x, lasry_lions, *others = densities.values()
    axes["densities"].plot(x, lasry_lions, color=GREY, linewidth=5, alpha=0.4, label="Lasry–Lions")
    for number, (k, values) in enumerate(zip(limit["collision_rate"], others, strict=True)):
        axes["densities"].plot(x, values, linewidth=1.2, label=f"k = 1e{np.log10(k):.0f}", **look(number))
    axes["densities"].set(xlabel="price x", ylabel="buyers less vendors")
    labels = {"price_error": "price", "rate_error": "rate", "density_l2": "density", "spread": "spread"}
    for number, (name, power) in enumerate(experiment.results["powers"].items()):
        _points(axes["limit"], limit["collision_rate"], limit[name], number, f"{labels[name]}: power {power:.2f}")
    axes["limit"].set(xlabel="k", ylabel="distance from Lasry–Lions")
    for name, label in (
        ("density_l2", "relative error of the density"),
        ("forecast_error", "error of the forecast price"),
    ):
        for number, method in enumerate(dict.fromkeys(estimators["method"])):
            rows = estimators["method"] == method
            _points(axes[name], estimators["collision_rate"][rows], estimators[name][rows], number, method)
        axes[name].set(xlabel="k", ylabel=label, title="Lasry–Lions estimators on these data")
    for panel in axes.values():
        panel.legend(fontsize="small")
    return {"limit": figure}


def convergence(experiment: Experiment) -> dict[str, Figure]:
    coarse, fine, noisy = (experiment.tables[name] for name in ("alpha", "alpha_finer", "noise"))
    labels = {"control_norm": "norm of the controls", "leftover": "largest ‖Φ(ε)‖", "density_l2": "density's error"}
    figure, axes = new_figure([["control_norm", "leftover"], ["density_l2", "noise"], ["mesh", "."]], (11, 11))
    figure.suptitle("Convergence of the control method. Thin grey lines: twice the cells and steps")
    for name, label in labels.items():
        for number, case in enumerate(dict.fromkeys(coarse["case"])):
            rows, found = coarse["case"] == case, experiment.results[case]
            power, (first, last) = found["powers"][name], found["fitted_over"][name]
            told = (
                f"{case}: no power law"
                if power is None
                else f"{case}: power {power:.2f} from {first:.0e} to {last:.0e}"
            )
            axes[name].loglog(fine["alpha"][rows], fine[name][rows], color=GREY, linewidth=0.8)
            _points(axes[name], coarse["alpha"][rows], coarse[name][rows], number, told)
        axes[name].set(xlabel="α", ylabel=label)
        axes[name].invert_xaxis()
    found, noise, error = experiment.results["noise"], noisy["noise"], noisy["density_l2"]
    fitted = noise >= found["fitted_from"]
    axes["noise"].loglog(noise, error, ".", color=INK, label="one draw, α chosen from it")
    if found["power"] is not None:
        law = noise[fitted] ** found["power"]
        label = f"power {found['power']:.2f}"
        axes["noise"].loglog(noise[fitted], law * np.median(error[fitted] / law), label=label, **look(1))
    axes["noise"].axhline(found["error_without_noise"], color=GREY, linestyle=":", label="without noise")
    axes["noise"].set(xlabel="noise of the price, over the domain", ylabel="density's error (moving)")
    meshes = experiment.tables["mesh"]
    for number, order in enumerate(experiment.results["mesh"]["orders"].values()):
        rows, told = meshes["degree"] == number + 1, "no power law" if order is None else f"order {order:.2f}"
        _points(axes["mesh"], meshes["cells"][rows], meshes["density_l2"][rows], number, f"degree {number + 1}: {told}")
    axes["mesh"].set_xticks([5, 10, 20, 40], ["5", "10", "20", "40"])
    axes["mesh"].minorticks_off()
    axes["mesh"].set(xlabel="cells of one side", ylabel="density's error (a closed form)")
    for panel in axes.values():
        panel.legend(fontsize="small")
    return {"convergence": figure}


def _points(panel: Any, x: Array, y: Array, number: int, label: str) -> None:
    panel.loglog(x, y, marker=MARKERS[number], markersize=4, linewidth=1.2, label=label, **look(number))
