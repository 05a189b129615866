"""How far the density moves with the two choices that a finer discretisation leaves as they are."""

from dataclasses import replace

from ...market import Market
from ...results import Estimate
from ...series import Series
from .estimator import estimate_by_control
from .settings import AT_REST, ControlSettings

# Each is about as uncertain as this. They weigh squares, so the factor moves a filter's cut-off by about one mode.
FACTOR = 10.0


def sensitivity(market: Market, series: Series, settings: ControlSettings, estimate: Estimate) -> dict[str, float]:
    """The larger relative L² distance from `estimate`, when α or the smoothing is multiplied or divided by ten."""
    used = estimate.parameters
    held = replace(settings, prior=AT_REST) if settings.starts_at_rest else settings

    def distance(alpha: float, stiffer: float) -> float:
        other, _, _ = estimate_by_control(market, series, replace(held, alpha=alpha), stiffer)
        return other.density.distance(estimate.density)

    factors, smoothed = (1 / FACTOR, FACTOR), used["price_noise"] or used["rate_noise"]
    return {
        "alpha": max(distance(used["alpha"] * factor, 1.0) for factor in factors),
        "smoothing": max(distance(used["alpha"], factor) for factor in factors) if smoothed else 0.0,
    }
