"""The work of `simulate`."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..estimation.verification import verify_simulation
from ..fem.export import write_fields
from ..forward.simulation import simulate
from ..market import Market
from ..storage.columns import columns_of
from .inputs import load_density
from .options import take
from .report import Report, plots

FRAMES = 101
ENDINGS = (".csv", ".tsv", ".txt", ".gz", ".zip")  # so that a missing file is not reported as a bad formula


def run_simulation(options: dict[str, Any]) -> None:
    report = Report.of(options)
    if report.ranks.rank > 0:
        return
    with report.running(alone=True):
        market, text = Market(**take(options, "domain", "cost", "diffusivity")), options["initial"]
        is_file = text == "-" or text.lower().endswith(ENDINGS) or (len(text) < 255 and Path(text).is_file())
        initial = load_density(report, "initial", text) if is_file else text
        sizes = take(options, "steps", "cells", "degree")
        run = simulate(market, initial, options["duration"], frames=FRAMES * options["fields"], **sizes)
        buyers, vendors = run.density.buyers, run.density.vendors
        report.parameters |= {"initial": text, **asdict(market), **run.parameters}
        report.results |= {"time": run.series.time[-1], "price": run.series.price[-1], "rate": run.series.rate[-1]}
        report.results |= {"buyers": buyers, "vendors": vendors, "mass_drift": run.mass_drift}
        report.results["stationary_price"] = run.stationary_price
        report.results["stationary_rate"] = market.stationary_rate(buyers, vendors)
        report.warn(*run.warnings)
        report.say(
            f"The price went from {run.series.price[0]:.7g} to {run.series.price[-1]:.7g}; "
            f"the stationary price is {run.stationary_price:.7g}."
        )
        if options["verify"]:
            report.verification(verify_simulation(run, initial))
        report.table("series", columns_of(run.series))
        report.table("density", columns_of(run.density))
        if options["fields"]:
            report.file("fields.xdmf", lambda path: write_fields(path, run.frames))
        draw = run.series, run.density, None, "Simulation", "simulated"
        report.figures(lambda: {"simulation": plots("overview").overview(*draw)})
