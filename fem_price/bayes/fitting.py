"""The noise, and if need be the diffusivity, that make a series most likely."""

from dataclasses import dataclass, replace

import numpy as np

from ..market import Market
from ..noise import Noise
from ..series import Series
from ..support.roughness import noise_level
from .kalman import PRICE_FLOOR, RATE_FLOOR, Kalman
from .likelihood import Innovations, Optimum, Range, innovations, maximise
from .modes import Modes

FIT_SAMPLES = 400  # a longer series is thinned to about this many for the fit; the filter then sees them all
FLOW_EVIDENCE = 4.0  # the gain in log-likelihood that order flow must bring to be believed
FLOWS = ("flow", "shift")


@dataclass(frozen=True, eq=False)
class NoiseModel:
    """The likelihood of one series, as a function of a dictionary of `Noise`'s fields and the diffusivity."""

    market: Market
    series: Series
    modes: Modes
    given: dict[str, float]

    def noise(self, values: dict[str, float]) -> Noise:
        known = {name: value for name, value in values.items() if name != "diffusivity"}
        return Noise(typical_rate=self.typical_rate, **known)

    @property
    def typical_rate(self) -> float:
        """The mean, but for spikes."""
        rates = self.series.rate[self.series.rate >= 0]
        return float(np.minimum(rates, 5 * np.quantile(rates[rates > 0], 0.75)).mean())

    def run(self, values: dict[str, float]) -> Innovations:
        market = replace(self.market, diffusivity=values["diffusivity"])
        return innovations(Kalman(market, self.noise(values), self.modes), self.series)

    def ranges(self) -> dict[str, Range]:
        width, rate, wander = self.market.width, self.typical_rate, self.market.width / np.sqrt(self.series.duration)
        ranges = {
            "price": Range(PRICE_FLOOR * width, width),
            "rate": Range(max(RATE_FLOOR, self._least_scatter()) * rate, 100 * rate),
            "prior": Range(1e-3, 1e3, centre=Noise.prior, spread=1.5),
            "flow": Range(1e-9 * wander * np.sqrt(width), 10 * wander * np.sqrt(width)),
            "shift": Range(1e-9 * wander, 10 * wander),
        }
        return {name: allowed for name, allowed in ranges.items() if name not in self.given}

    def _least_scatter(self) -> float:
        """If a share z of the bins is empty, the rate scatters by at least √(z/(1 − z)) of its mean.

        Without this bound, the fit calls the zeros exact and every trade an outlier.
        """
        empty = self.series.empty_share
        return float(np.sqrt(empty / (1 - empty)))

    def smooth_start(self) -> dict[str, float]:
        """All roughness is put down to errors of measurement."""
        series = self.series
        levels = {name: noise_level(series.time, getattr(series, name), 4) for name in ("price", "rate")}
        rest = {"prior": Noise.prior, "flow": 0.0, "shift": 0.0, "diffusivity": self.market.diffusivity}
        levels["rate"] = max(levels["rate"], self._least_scatter() * self.typical_rate)
        return levels | rest | self.given

    def rough_start(self, smooth: dict[str, float]) -> dict[str, float]:
        """The likeliest of a few ways to share the roughness between errors and order flow."""
        step = float(np.median(np.diff(self.series.time)))
        level = max(self.smooth_start()["price"], PRICE_FLOOR * self.market.width)
        reach = np.sqrt(max(self.market.width / self.modes.count, np.sqrt(smooth["diffusivity"] * step)))
        starts = [
            smooth | {"price": error * level, "shift": size, "flow": flow * size * reach} | self.given
            for error, share, flow in ((0.3, 1.5, 0.03), (0.7, 0.7, 1.0), (1, 0.15, 1.0), (1, 0.02, 1.0))
            for size in [share * level / np.sqrt(step)]
        ]
        return min(starts, key=lambda values: self.run(values).cost)

    def fit(self, start: dict[str, float], also: dict[str, Range]) -> Optimum:
        """The model without order flow, unless the one with it is clearly likelier."""
        free = self.ranges() | also
        calm = {name: allowed for name, allowed in free.items() if name not in FLOWS}
        if len(calm) == len(free):
            return maximise(self.run, start, calm)
        rough = self.rough_start(start)
        # Trades and bars always have order flow. A price that wanders makes the calm model hopeless, and its fit slow.
        if self.series.bin or (
            wanders(self.market, self.series) and self.run(rough).cost < self.run(start).cost - 0.1 * len(self.series)
        ):
            return maximise(self.run, rough, free)
        best = maximise(self.run, start, calm)
        rough = self.rough_start(best.values)
        if self.run(rough).cost < best.cost:
            other = maximise(self.run, rough, free)
            return other if other.cost < best.cost - FLOW_EVIDENCE else best
        return best


def wanders(market: Market, series: Series) -> bool:
    """Whether the price is rougher on every fourth sample than on all, as a random walk is and noise is not."""
    if np.isfinite(series.price[::4]).sum() < 12:
        return False
    fine, coarse = (noise_level(series.time[::every], series.price[::every], 4) for every in (1, 4))
    return fine > 1e-5 * market.width and 1.3 * fine < coarse < 6 * fine


def for_fitting(series: Series) -> Series:
    """From its first price; if long, an even selection, which sees slow changes, and the end, which sees fast ones."""
    series = series[int(np.isnan(series.price).argmin()) :]
    series.check_informative()
    if len(series) <= FIT_SAMPLES:
        return series
    spread = np.linspace(0, len(series) - 1, FIT_SAMPLES * 2 // 3).astype(int)
    rows = np.union1d(spread, np.arange(len(series) - FIT_SAMPLES // 3, len(series)))
    return series[np.union1d(rows, np.nanargmax(series.rate > 0))]


def fit_noise(market: Market, series: Series, modes: Modes, given: dict[str, float]) -> Noise:
    model = NoiseModel(market, for_fitting(series), modes, given)
    return model.noise(model.fit(model.smooth_start(), {}).values)
