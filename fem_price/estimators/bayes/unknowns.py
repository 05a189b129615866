"""What is fitted to a series: the parameters, their bounds, what is believed of them, and where a search starts.

Sizes enter by their logarithms. A memory enters as −log(1 − ρ), where ρ is the correlation of neighbouring errors.
There are two explanations of a series: a calm market, and one that random order flow stirs.

A point may also hold a market that differs from the given one: its `cost`, the factors `bottom` and `top` on the
room beside the prices seen, or the factor `inflow` by which its traders multiply over the window.
"""

import math
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...market import Market
from ...noise import Noise
from ...series import Series
from ...support.arrays import Array
from ...support.roughness import growth_of, noise_level, tick_of, variance_rate, wanders
from .component import Component, samples_of
from .filtering import BOUGHT, PRICE, RATE, TIME
from .likelihood import Innovations
from .mixture import EXACT
from .modes import Modes
from .observation import PRICE_FLOOR, RATE_FLOOR
from .scoring import Point, Unknown

FIT_SAMPLES = 600  # a longer series is thinned to about this many for the fit; the filter then sees them all
KEPT_PASSES = 32  # enough to outlast two iterations of a search
FLOWS, CROWDS, MEMORIES = ("flow", "shift"), ("buyers_crowd", "vendors_crowd"), ("price_memory", "rate_memory")
GROWTHS, ENDS = ("price_growth", "rate_growth"), ("bottom", "top")
GROWTH = Unknown(0.0, math.log(100), centre=0.0, spread=2.0)
FLOW_WIDTH = 0.025  # of the domain: flow then hardly reaches the last of 24 modes, and more of them change little
LONGEST_MEMORY = 1 / 16  # of the window: an error that lasts longer cannot be told from the signal
SHARPEST_TICK = 0.01  # of a tick: the least error before rounding. Less would make the likelihood a staircase
CURVATURE = Unknown(math.log(1e-2), math.log(1e3), centre=math.log(Noise.prior), spread=1.5)
CROWD = Unknown(math.log(1e-2), math.log(1e3), centre=math.log(1.0), spread=1.5)
POWER = Unknown(0.0, 2.0, centre=0.5, spread=1.0)
DEPTH = Unknown(0.0, 1.0, centre=1.0, spread=0.3)  # real markets take an order alike, however busy they are
BURST = Unknown(0.0, 1.0, centre=0.5, spread=0.25)  # between a linear impact and none, and likeliest a square root
THINNEST_FITTED, ROOM_TAKEN = 1e-4, 0.9  # a fitted cost: of the domain; of the way from the prices to its nearer end
MEMORY_SPREAD = 1.15  # a correlation of 0.9 is then two standard deviations from none
LEEWAY = 4.0
# Order flow is expected where it is hardest to see: where it moves the price by about one error over the window.
WEAK_FLOW, FLOW_SPREAD = 1.0, 2.0
# Traded prices that wander are expected to be a random walk, which is a shift. Else a fit can put their moves down to
# flow, which relaxes, and so foresee a return that does not come. A move counts for at most SPIKE times the roughness.
WALK_SPREAD, SPIKE = 0.3, 10.0
WIDE_START = 5.0  # a search comes down from so large a crowd. From below it can take the crowd's effect for outliers
# Ways to share the price's roughness: as its error, as a shift, and the flow's size beside that shift's.
SHARES = ((0.3, 1.5, 0.03), (0.7, 0.7, 1.0), (1, 0.15, 1.0), (1, 0.02, 1.0))


def is_stirred(point: Point) -> bool:
    return not point.keys().isdisjoint(FLOWS)


class Unknowns:
    """The likelihood of one series, as a function of a `Point`. `given` holds fields of `Noise` that are not fitted."""

    def __init__(
        self, market: Market, series: Series, modes: Modes, given: dict[str, float], cost_is_free: bool = False
    ) -> None:
        self.market, self.modes, self.given = market, modes, given
        self._cost_is_free = cost_is_free
        self.series = series = series[int(np.isnan(series.price).argmin()) :]
        series.check_informative()
        rates = series.rate[series.rate >= 0]
        self.typical_rate = float(np.minimum(rates, 5 * np.quantile(rates[rates > 0], 0.75)).mean())  # but for spikes
        self.step = float(np.median(np.diff(series.time)))
        self.tick = 0.0 if "price" in given else tick_of(series.price)
        self._extremes = np.array([np.nanmin(series.price), np.nanmax(series.price)])
        self._samples = _thinned(samples_of(series, market, self.typical_rate))
        self._unscored = 0
        self._recent: dict[tuple[object, ...], Innovations] = {}

    def component(self, point: Point) -> Component:
        values = {name: self._value(name, number) for name, number in point.items()}
        market = replace(self.market, diffusivity=values.pop("diffusivity"), cost=values.pop("cost", self.market.cost))
        if "bottom" in values:
            outward = self.rooms(market) * [1 - values.pop("bottom"), values.pop("top") - 1]
            market = replace(market, domain=tuple(market.domain + outward))
        if "inflow" in values:  # the rates are taken as if all traders had been there, and so their errors are too
            values["rate_growth"] = values.get("rate_growth", 1.0) / values.pop("inflow")
        fixed = {"typical_rate": self.typical_rate, "tick": self.tick, "flow_width": FLOW_WIDTH * market.width}
        if not values.keys().isdisjoint(GROWTHS):
            fixed["growth_time"] = self.series.duration
        return Component(market, Noise(**values, **fixed, **self.given), self.modes)

    def rooms(self, market: Market) -> Array:
        """How far the prices could fall, and rise, beyond those seen."""
        return abs(self._extremes - market.price_range)

    def _value(self, name: str, number: float) -> float:
        if name in MEMORIES:
            return -self.step / math.log(-math.expm1(-number)) if number > 0 else 0.0
        if name == "diffusivity" and number == math.log(self.market.diffusivity):
            return self.market.diffusivity
        return number if name.endswith("_power") else math.exp(number)

    def run(self, point: Point) -> Innovations:
        """A search begins at a point that was just compared with others, so the last few passes are kept."""
        if (key := (self._unscored, *sorted(point.items()))) not in self._recent:
            self._recent[key] = self._innovations(point)
            if len(self._recent) > KEPT_PASSES:
                del self._recent[next(iter(self._recent))]
        return self._recent[key]

    def _innovations(self, point: Point) -> Innovations:
        """Scaled for the market of these unknowns, whatever the point's own, so that all can be compared."""
        component = self.component(point)
        samples, units = component.rescaled(self.market, self._samples), np.ones((len(self._samples), 2))
        units[:, 0] = component.market.width / self.market.width
        if "inflow" in point:  # the model is linear: traders who multiply raise the rate, and leave the price alone
            units[:, 1] = np.exp(point["inflow"] * (samples[:, TIME] - samples[-1, TIME]) / self.series.duration)
            samples[:, [RATE, BOUGHT]] /= units[:, 1:]
        z, sd = component.take(component.start(samples), samples).transpose(2, 0, 1)
        return Innovations(z[self._unscored :], (sd * units)[self._unscored :], self.tick / self.market.width)

    def for_comparing(self) -> "Unknowns":
        """The likelihood by which diffusivities are compared.

        No data are more exact than a solver's, or the diffusivity that best fits its errors would win. And a start
        that is near rest does not count against a small diffusivity, though the bands must not rely on such a start.
        """
        other, scales = copy(self), {"price": self.market.width, "rate": self.typical_rate}
        other._all = self._all | {name: self._all[name]._replace(leeway=LEEWAY) for name in ("prior", *CROWDS)}
        for name, scale in scales.items():
            least = max(self._all[name].low, math.log(EXACT[name] * scale / 10))
            other._all[name] = self._all[name]._replace(low=least)
        other._price_roughness = max(self._price_roughness, math.exp(other._all["price"].low))
        return other

    def after_settling(self, diffusivity: float) -> "Unknowns":
        """The likelihood of the later samples, given those in which the modes that are not carried still show.

        Those modes fade sooner with a larger diffusivity, and the whole likelihood would reward it for that.
        """
        noise = math.exp(self.calm_start(0.0)["rate"]) / self.typical_rate
        fading = self.modes.fastest * diffusivity / self.market.width**2
        times, later = self._samples[:, TIME] - self._samples[0, TIME], copy(self)
        later._unscored = min(int((times * fading < -math.log(noise)).sum()), len(times) // 3)
        return later

    def free(self, point: Point) -> dict[str, Unknown]:
        """The unknowns of the point's explanation, but for the diffusivity."""
        return {name: unknown for name, unknown in self._all.items() if name in point}

    @cached_property
    def _all(self) -> dict[str, Unknown]:
        width, rate, wander = self.market.width, self.typical_rate, self.market.width / math.sqrt(self.series.duration)
        memory = Unknown(0.0, math.log(max(LONGEST_MEMORY * self.series.duration / self.step, 2)), 0.0, MEMORY_SPREAD)
        # If a share z of the bins is empty, the rate scatters by at least √(z/(1 − z)) of its mean. Without this
        # bound, the fit calls the zeros exact and every trade an outlier.
        scatter = math.sqrt(self.series.empty_share / (1 - self.series.empty_share))
        groups = {
            "price": {"price": _between(max(PRICE_FLOOR * width, SHARPEST_TICK * self.tick), width)},
            "rate": {"rate": _between(max(RATE_FLOOR, scatter) * rate, 100 * rate), "rate_memory": memory},
            "prior": {"prior": CURVATURE} | dict.fromkeys(CROWDS, CROWD),
            "flow": {"flow": _flow(wander * math.sqrt(width), self._price_roughness / width)},
            "shift": {"shift": _flow(wander, self._price_roughness / width)},
        }
        groups["rate"]["rate_power"] = POWER
        if self.series.bin and self.series.net_buying is not None:
            groups["depth"] = {"depth_power": DEPTH, "burst_power": BURST}
        elif self.plainly_stirred and self._price_roughness > self.tick:  # a staircase of ticks seems to wander too
            walk = variance_rate(self.series.time, self.series.price, SPIKE * self._price_roughness)
            groups["shift"]["shift"] = groups["shift"]["shift"]._replace(centre=math.log(walk) / 2, spread=WALK_SPREAD)
        if self._cost_is_free:
            thinnest, room = THINNEST_FITTED * width, abs(self._extremes - self.market.domain).min()
            groups["cost"] = {"cost": _between(thinnest, max(ROOM_TAKEN * room, 2 * thinnest))._replace(sharp=True)}
        for name in self._growths:
            groups[name.removesuffix("_growth")][name] = GROWTH
        if not self.series.bin:  # a trade's price is a price: what lasts in it is no error
            groups["price"]["price_memory"] = memory
        return {name: it for group, own in groups.items() if group not in self.given for name, it in own.items()}

    @property
    def may_stir(self) -> bool:
        return is_stirred(dict.fromkeys(self._all, 0.0))

    @cached_property
    def plainly_stirred(self) -> bool:
        """Whether traded prices wander. No calm market is then worth searching for, though a fit still tries one."""
        return bool(self.series.bin) and wanders(self.series.time, self.series.price)

    @cached_property
    def _growths(self) -> Point:
        """Of the errors that grow along the series. A price that wanders more than it did is order flow's doing."""
        if self.plainly_stirred:
            return {}
        found = (growth_of(self.series.time, values) for values in (self.series.price, self.series.rate))
        return {name: growth for name, growth in zip(GROWTHS, found, strict=True) if growth}

    @cached_property
    def _price_roughness(self) -> float:
        return max(noise_level(self.series.time, self.series.price, 4), PRICE_FLOOR * self.market.width)

    def calm_start(self, log_diffusivity: float) -> Point:
        """All roughness is put down to errors of measurement."""
        rate = max(noise_level(self.series.time, self.series.rate, 4), RATE_FLOOR * self.typical_rate)
        start = {"price": math.log(self._price_roughness), "rate": math.log(rate), "prior": CURVATURE.centre}
        start |= dict.fromkeys(CROWDS, math.log(WIDE_START)) | dict.fromkeys(MEMORIES, 0.0)
        for name, growth in self._growths.items():  # as loud as at the end, since a search comes down more surely
            start[name] = 0.0
            start[name.removesuffix("_growth")] += growth / 2
        start |= {"rate_power": POWER.centre, "cost": math.log(self.market.cost), "diffusivity": log_diffusivity}
        return self.clipped(start)

    def stirred_starts(self, calm: Point) -> list[Point]:
        """In a stirred market the flow stands for whatever lasts in the errors. Only volume still comes in bursts."""
        reach = max(self.market.width / self.modes.count, math.sqrt(math.exp(calm["diffusivity"]) * self.step))
        level = self._price_roughness
        kept = {name: value for name, value in calm.items() if name not in MEMORIES or self.series.bin}
        kept |= {"depth_power": DEPTH.centre, "burst_power": BURST.centre}
        starts = []
        for error, share, flow in SHARES:
            shift = share * level / math.sqrt(self.step)
            sizes = {"price": error * level, "shift": shift, "flow": flow * shift * math.sqrt(reach)}
            starts.append(self.clipped(kept | {name: math.log(size) for name, size in sizes.items()}))
        return starts

    def clipped(self, point: Point) -> Point:
        """Within the bounds, and without what is not fitted."""
        inside = {name: float(min(max(point[name], it.low), it.high)) for name, it in self.free(point).items()}
        return inside | {"diffusivity": point["diffusivity"]}


def _between(low: float, high: float) -> Unknown:
    return Unknown(math.log(low), math.log(high), centre=math.log(high))


def _flow(largest: float, error: float) -> Unknown:
    """`largest` would carry the price across the domain within the window, and `error` is a share of the domain."""
    return Unknown(math.log(1e-9 * largest), math.log(10 * largest), math.log(WEAK_FLOW * error * largest), FLOW_SPREAD)


def _thinned(samples: Array) -> Array:
    """An even selection, which sees slow changes, and the end, which sees fast ones.

    With outside orders no row can be left out, and the fit takes the last ones.
    """
    size = len(samples)
    if samples[:, BOUGHT].any():
        recent = samples[-FIT_SAMPLES:]
        return recent[np.isnan(recent[:, PRICE]).argmin() :]
    if size <= FIT_SAMPLES:
        return samples
    even = np.linspace(0, size - 1, FIT_SAMPLES * 2 // 3).astype(int)
    return samples[np.union1d(even, np.arange(size - FIT_SAMPLES // 3, size))]
