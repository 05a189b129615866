"""What the commands that start from one estimate share."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..estimation.reconstruction import reconstruct, settings_for
from ..reading.source import source_name
from ..results import Estimate, Forecast
from ..series import Series
from ..support.clock import per_time
from ..support.durations import parse_duration
from .inputs import choose_market, estimator_keywords, load_series
from .report import Report
from .settings import Estimation, given


@dataclass(frozen=True)
class Estimated:
    estimate: Estimate
    series: Series
    keywords: dict[str, Any]  # that `reconstruct` was given
    title: str  # for the figure


def estimate_from(report: Report, estimation: Estimation, horizon: str | None = None) -> Estimated:
    """`horizon` changes nothing, but a domain that is too narrow for it earns a warning."""
    method = estimation.method or "control"
    series = load_series(report, estimation.data, estimation.market, estimation.window)
    keywords = estimator_keywords(report, estimation.estimator) | given(alpha=estimation.alpha)
    settings_for(method, keywords)  # before the diffusivity is fitted, which takes seconds
    if horizon is not None:
        parse_duration("horizon", horizon, series.clock)
    fit = choose_market(report, estimation.market, series, horizon)
    estimate = reconstruct(fit, series, method, **keywords)
    report.warn(*estimate.warnings)
    for line in _told(estimate, series):
        report.say(line)
    name = source_name(tuple(Path(path).name or path for path in estimation.data.paths))
    return Estimated(estimate, series, keywords, f"{name}, by the method {method}")


def verify(report: Report, found: Estimated, future: Forecast | None = None) -> None:
    from ..estimation.verification import verify_estimate

    report.verification(verify_estimate(found.estimate, found.series, found.keywords, future))


def _told(estimate: Estimate, series: Series) -> list[str]:
    intervals = (estimate.posterior.intervals if estimate.posterior else {}) | estimate.intervals
    ranges = {name: f" (90% interval {low:.4g} to {high:.4g})" for name, (_, low, high) in intervals.items()}
    masses = [f"{getattr(estimate.density, side):.4g} {side}{ranges.get(side, '')}" for side in ("buyers", "vendors")]
    lines = [
        f"At the last time the estimated price is {estimate.price:.7g}; the last measured is {series.last_price:.7g}.",
        f"There are {' and '.join(masses)}.",
    ]
    if estimate.informed:
        lines.append("The data determine the density between the prices {:.6g} and {:.6g}.".format(*estimate.informed))
    if controls := estimate.controls:
        lines.append(
            f"Optimizer {estimate.parameters['optimizer']}: {controls.stop_reason}, with alpha {controls.alpha:.2g}; "
            f"the rate's misfit is {controls.misfit:.2g} {per_time(estimate.clock)}."
        )
    return lines + ([estimate.posterior.verdict] if estimate.posterior else [])
