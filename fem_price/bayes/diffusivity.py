"""The diffusivity that makes a series most likely, and whether the series can tell at all."""

import numpy as np

from ..market import Market
from ..results import Z90, Interval
from ..series import Series
from ..support.progress import track
from ..support.roughness import noise_level
from .fitting import NoiseModel, for_fitting, wanders
from .likelihood import Optimum, Range, maximise
from .settings import BayesSettings

WINDOWS = np.geomspace(1e-3, 10, 33)  # the scaled lengths of the window that are tried, D·T/width²
DIPS = 4
RIVAL = 5.0  # a dip that is less likely than the best by more than this logarithm is dropped
WIDEST = 3.0  # an interval that reaches further than this factor to either side tells nothing


def fit_diffusivity(market: Market, series: Series) -> Interval | str:
    """The estimate with its 90% interval, or the reason why there is none. `market.diffusivity` is not used."""
    series = for_fitting(series)
    prices = series.price[~np.isnan(series.price)]
    if prices.std() <= max(1.3 * noise_level(series.time, series.price, 1), 1e-7 * market.width):
        return "the price is constant but for noise"
    candidates = WINDOWS * market.width**2 / series.duration
    free = {"diffusivity": Range(candidates[0], candidates[-1])}
    model = NoiseModel(market, series, BayesSettings().discretise(market), {})
    loose = free | {"prior": model.ranges()["prior"]}
    start = model.smooth_start() | {"diffusivity": candidates[len(candidates) // 3]}

    # For exact data the likelihood is a spike that any grid would miss. So the noise starts large and is lowered.
    rough = wanders(market, series)
    blur = {} if rough else {"price": 0.01 * np.ptp(prices), "rate": 0.01 * model.typical_rate}

    def blurred(factor: float, diffusivity: float) -> dict[str, float]:
        return start | {name: max(factor * blur[name], start[name]) for name in blur} | {"diffusivity": diffusivity}

    def refined(diffusivity: float) -> Optimum:
        for factor in (1e-2, 1e-4):
            if blurred(factor, diffusivity) != blurred(0, diffusivity):
                diffusivity = maximise(model.run, blurred(factor, diffusivity), free).values["diffusivity"]
        return model.fit(blurred(0, diffusivity), free)

    scanned = model.rough_start(start) if rough else blurred(1, 0)
    costs = np.array(
        [model.run(scanned | {"diffusivity": d}).cost for d in track(candidates.tolist(), "diffusivities")]
    )
    # A slow decay may be the first mode with a small diffusivity or a later one with a smaller still: try each dip.
    padded = np.r_[np.inf, costs, np.inf]
    dips = sorted(np.flatnonzero((costs <= padded[:-2]) & (costs < padded[2:])), key=lambda i: costs[i])
    found = [Optimum(scanned | {"diffusivity": candidates[dips[0]]}, 0.0, {})]
    if not rough:
        found = [maximise(model.run, blurred(1, candidates[i]), loose) for i in dips[:DIPS]]
    likely = [fit.values["diffusivity"] for fit in found if fit.cost < min(other.cost for other in found) + RIVAL]
    best, *rivals = sorted(map(refined, likely), key=lambda fit: fit.cost)

    value, half = best.values["diffusivity"], Z90 * best.log_sd["diffusivity"]
    near = [value] + [fit.values["diffusivity"] for fit in rivals if fit.cost < best.cost + Z90**2 / 2]
    low, high = min(near) * np.exp(-min(half, 50)), max(near) * np.exp(min(half, 50))
    if not candidates[0] * 1.01 < value < candidates[-1] / 1.01:
        return f"the likelihood keeps rising as it {'falls' if value < candidates[len(candidates) // 2] else 'grows'}"
    if high > WIDEST**2 * low:
        return "values far apart are about equally likely"
    return Interval(value, float(low), float(high))
