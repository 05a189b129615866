"""What the commands that start from one estimate share."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..estimation.models import BOLTZMANN, LASRY_LIONS, estimator_for
from ..estimation.reconstruction import reconstruct, settings_for
from ..models.lasry_lions.schedule import Orders
from ..reading import source_name
from ..results import Estimate, Forecast
from ..series import Series
from ..support.clock import per_time
from ..support.durations import parse_duration
from .inputs import choose_market, choose_overlap_market, estimator_keywords, load_series
from .report import Report
from .settings import Estimation, given

AT_THE_PRICE = 2.5  # costs: a range no wider than this is just the layer around the price


@dataclass(frozen=True)
class Estimated:
    estimate: Estimate
    series: Series
    keywords: dict[str, Any]  # that `reconstruct` was given
    title: str  # for the figure


def estimate_from(report: Report, estimation: Estimation, horizon: str | None = None) -> Estimated:
    """`horizon` changes nothing, but a domain that is too narrow for it earns a warning."""
    model = estimation.model or LASRY_LIONS
    method = estimator_for(model, estimation.method, estimation.estimator.tuning.get("collision_rate"))
    series = load_series(report, estimation.data, estimation.market, estimation.window, model=model)
    keywords = estimator_keywords(report, estimation.estimator) | given(alpha=estimation.alpha)
    settings_for(method, keywords)  # before the diffusivity is fitted, which takes seconds
    if horizon is not None:
        parse_duration("horizon", horizon, series.clock)
    if model == BOLTZMANN:
        market, fitting = choose_overlap_market(report, estimation.market, series, horizon)
        estimate = reconstruct(market, series, model=model, **keywords, **fitting)
        report.contents.parameters["chosen"] += ["collision_rate"] * ("collision_rate_identified" in estimate.findings)
    else:
        estimate = reconstruct(choose_market(report, estimation.market, series, horizon), series, method, **keywords)
    report.warn(*estimate.warnings)
    for line in _told(estimate, series):
        report.say(line)
    name = source_name(tuple(Path(path).name or path for path in estimation.data.paths))
    return Estimated(
        estimate, series, keywords, f"{name}, by the {'model' if model == BOLTZMANN else 'method'} {method}"
    )


def verify(report: Report, found: Estimated, future: Forecast | None = None, orders: Orders | None = None) -> None:
    from ..estimation.verification import verify_estimate

    report.verification(verify_estimate(found.estimate, found.series, found.keywords, future, orders))


def _told(estimate: Estimate, series: Series) -> list[str]:
    intervals = (estimate.posterior.intervals if estimate.posterior else {}) | estimate.intervals
    ranges = {name: f" (90% interval {low:.4g} to {high:.4g})" for name, (_, low, high) in intervals.items()}
    masses = [f"{getattr(estimate.density, side):.4g} {side}{ranges.get(side, '')}" for side in ("buyers", "vendors")]
    lines = [
        f"At the last time the estimated price is {estimate.price:.7g}; the last measured is {series.last_price:.7g}.",
        f"Given the domain, there are {' and '.join(masses)}.",
    ]
    if estimate.informed:
        low, high = estimate.informed
        where = (
            f"between the prices {low:.6g} and {high:.6g}"
            if high - low > AT_THE_PRICE * estimate.market.cost
            else "only at the price"
        )
        lines.append(f"Given the market, the data determine the density {where}.")
    if controls := estimate.controls:
        lines.append(
            f"Optimizer {estimate.parameters['optimizer']}: {controls.stop_reason}, with alpha {controls.alpha:.2g}; "
            f"the rate's misfit is {controls.misfit:.2g} {per_time(estimate.clock)}."
        )
    if estimate.method == BOLTZMANN:
        values = {"collision_rate": estimate.parameters["collision_rate"], "diffusivity": estimate.market.diffusivity}
        lines += [
            f"The {name.replace('_', ' ')} is {value:.4g}{ranges.get(name, ', which is only a guess')}."
            for name, value in values.items()
            if f"{name}_identified" in estimate.findings
        ]
        lines.append("Gauss–Newton: {stop_reason}, at iteration {iterations}.".format(**estimate.findings))
    return lines + ([estimate.posterior.verdict] if estimate.posterior else [])
