"""What many runs give: backtests, sweeps and the paper's experiments."""

from dataclasses import dataclass, field

import numpy as np

from ..notices import Notices
from ..notices.shown import described
from ..support.arrays import Array
from ..support.durations import format_duration
from ..support.text import counted
from ..support.values import Json, Value
from .answers import Result, Table, row, tabled

TWIN_SCORES = {
    "density_l2": "density's error",
    "at_rest_l2": "that of a market at rest",
    "forecast_error": "forecast price's error",
    "coverage": "share within the 90% band",
}
ORDER_IN = "order_in_"  # before the name of an axis, in a twin's table
COUNTS = ("cells", "steps", "degree", "basis", "modes", "samples")  # axes along which the error should fall


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Result):
    """Forecasts from the past, scored against what happened.

    table       the columns of backtest.csv
    scores      by method: `rmse`, `crps`, `coverage`, and `rmse_ratio` to the forecast of no change
    conclusion  in one sentence, whether the model beat that forecast
    """

    table: Table
    scores: dict[str, Json]
    conclusion: str
    parameters: Json
    warnings: Notices
    findings: Json = field(default_factory=dict)

    @property
    def step(self) -> str:
        """What `train` and `ahead` count."""
        return "snapshot" if self.parameters.get("kind") == "book" else "bin"

    def headline(self) -> str:
        origins, ahead, train = (self.parameters[name] for name in ("origins", "ahead", "train"))
        span = counted(ahead, self.step)
        if "step" in self.parameters:  # release 0.4 did not keep it
            span += f" of {format_duration(self.parameters['step'], self.parameters['clock'])}"
        return f"of {counted(origins, 'forecast')}, {span} ahead, each from {train:,} {self.step}s"

    def table_lines(self) -> list[str]:
        rows = []
        for method, score in self.scores.items():
            ratio = ["", ""]
            if score.get("rmse_ratio") is not None:
                ratio = row("", score["rmse_ratio"], score["rmse_ratio_interval"])[1:]
            rows.append([method, f"{score['rmse']:.4g}", f"{score['crps']:.4g}", f"{score['coverage']:.1%}", *ratio])
        lines = [*tabled(rows, ("RMSE", "CRPS", "coverage", "RMSE over persistence's", "90% band")), self.conclusion]
        if apart := self.findings.get("across_closures"):
            ratios = [
                f"{it['rmse_ratio']:.3f} for {name}" for name, it in apart["scores"].items() if it.get("rmse_ratio")
            ]
            there = f"; there the ratio was {', '.join(ratios)}" if ratios else ""
            lines.append(
                f"This leaves out {counted(apart['origins'], 'forecast')} across a closure of the market{there}."
            )
        return lines


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Result):
    """The cases of a sweep or of a twin.

    table    the columns of sweep.csv or twin.csv
    resumed  how many cases were taken from the journal
    """

    table: Table
    resumed: int
    parameters: Json
    warnings: Notices
    findings: Json = field(default_factory=dict)

    def headline(self) -> str:
        return f"of {counted(len(self.table['status']), 'case')}"

    def table_lines(self) -> list[str]:
        status = self.table["status"]
        return [
            f"{counted(len(status), 'case')}: {self.resumed:,} were done before, {(status != 'ok').sum():,} failed."
        ]


class Twin(Sweep):
    """Its table has the columns of twin.csv, and `parameters["axes"]` names the first of them."""

    @property
    def fitted(self) -> list[str]:
        """The names of the parameters that had a range."""
        scores = [name for name in self.table if name not in self.parameters["axes"] and not name.startswith(ORDER_IN)]
        return [name.removesuffix("_fitted") for name in scores if name.endswith("_fitted")]

    @property
    def held(self) -> dict[str, dict[str, int]]:
        """By parameter: the `cases` that have a truth and a fit, and in how many it was `held` and `determined`."""
        counts = {}
        for name in self.fitted:
            true, value, low, high, determined = (
                self.table[f"{name}_{it}"].astype(float) for it in ("true", "fitted", "low", "high", "determined")
            )
            if (cases := np.isfinite(true + value)).any():
                found = {
                    "cases": cases,
                    "held": (low <= true) & (true <= high),
                    "determined": cases & (determined == 1),
                }
                counts[name] = {key: int(which.sum()) for key, which in found.items()}
        return counts

    def table_lines(self) -> list[str]:
        ran, rows = self.table["status"] == "ok", []
        orders = {ORDER_IN + axis: f"observed order in {axis.replace('_', ' ')}" for axis in self.parameters["axes"]}
        for name, label in (TWIN_SCORES | {name: it for name, it in orders.items() if name in self.table}).items():
            values = self.table[name][ran].astype(float)
            if (values := values[~np.isnan(values)]).size:
                rows.append([label, f"{np.median(values):.2g}", f"{values.min():.2g} to {values.max():.2g}"])
        rejected = f"The data rejected the market in {counted(self.table['rejected'][ran].sum(), 'case')}."
        held = [
            f"The 90% interval of {name} held the truth in {it['held']:,} of {counted(it['cases'], 'case')}; "
            f"{name} was determined in {it['determined']:,}."
            for name, it in self.held.items()
        ]
        return [*tabled(rows, ("median", "range")), *super().table_lines(), rejected, *held]


def observed_orders(axis: str, x: Array, errors: Array) -> Array:
    """Between neighbours, the q for which the error goes as x^q; or as x^−q, if the axis counts cells or the like."""
    slopes = np.diff(np.log(errors)) / np.diff(np.log(x))
    return -slopes if axis in COUNTS else slopes


@dataclass(frozen=True, eq=False)
class Experiment(Value):
    """One of the paper's."""

    tables: dict[str, Table]
    parameters: Json
    results: Json
    headline: str

    def __repr__(self) -> str:
        return described(f"Experiment with the tables {', '.join(self.tables)}", self.headline)
