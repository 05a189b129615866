"""`backtest`: forecasts from one origin after another, each from the past alone, scored against what happened."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..bayes.estimator import Estimator, fitted_estimator
from ..bayes.settings import BayesSettings
from ..errors import FemPriceError, InputError
from ..estimation.choices import fit_market
from ..estimation.forecasting import forecast
from ..estimation.reconstruction import METHODS, reconstruct
from ..market import Market
from ..results import Z90, Backtest
from ..series import Series
from ..support.checks import one_of, whole_number
from ..support.text import counted
from ..support.threads import exclusive
from .ranks import Ranks
from .scores import BASELINE, conclusion, score

FEWEST_TRAIN = 10
MARGIN = 0.15  # a chosen domain is chosen again when the price comes within this share of it from an end
CONTROL_STEPS = 20  # of a forecast whose last point alone is scored


@dataclass(frozen=True)
class Stretch:
    """Origins that share one fit, which is made at the first of them."""

    fitted_at: int
    origins: Sequence[int]


@dataclass(frozen=True, eq=False)
class Plan:
    series: Series
    train: int
    ahead: int
    methods: tuple[str, ...]
    domain: tuple[float, float] | None
    cost: float | None
    diffusivity: float | None

    def window(self, origin: int) -> Series:
        """All that may be known at an origin."""
        return self.series[origin + 1 - self.train : origin + 1]

    def horizon(self, origin: int) -> float:
        """In usual steps, since even the times of later bins are not known yet."""
        return self.ahead * float(np.median(np.diff(self.window(origin).time)))

    def market(self, origin: int, diffusivity: float | None) -> Market:
        window, horizon = self.window(origin), self.horizon(origin)
        return fit_market(window, domain=self.domain, cost=self.cost, diffusivity=diffusivity, horizon=horizon).market


@exclusive
def backtest(
    series: Series,
    train: int,
    ahead: int,
    *,
    domain: tuple[float, float] | None = None,
    cost: float | None = None,
    diffusivity: float | None = None,
    methods: Sequence[str] = METHODS,
    stride: int = 1,
    refit: int | None = None,
    seed: int = 0,
) -> Backtest:
    """Forecast `ahead` bins from every `stride`th origin after the first `train` bins.

    What is None of the market is chosen, and the noise is fitted, on the last `train` bins: at the first origin,
    every `refit` bins (by default `train`), and when the price nears the end of a chosen domain.
    Under mpirun all ranks must call this. They share the origins, and each gets the whole result.
    """
    for name, value, least in (("train", train, FEWEST_TRAIN), ("ahead", ahead, 1), ("stride", stride, 1)):
        whole_number(name, value, least, 10**7)
    refit = train if refit is None else whole_number("refit", refit, 1, 10**9)
    whole_number("seed", seed, 0, 2**63)
    if len(series) < train + ahead:
        raise InputError(f"there are {len(series):,} bins, and train + ahead needs {train + ahead:,}; lower them")
    if not methods:
        raise InputError("give at least one method")
    chosen = tuple(dict.fromkeys(one_of("method", method, METHODS) for method in methods))
    plan = Plan(series, train, ahead, chosen, domain, cost, diffusivity)
    origins = range(train - 1, len(series) - ahead, stride)
    market = plan.market(origins[0], diffusivity or 1.0)
    if domain is not None:
        market.check_prices(series.price[: origins[-1] + 1])

    ranks = Ranks()
    stretches = _stretches(plan, origins, refit)
    pieces = -(-2 * ranks.size // len(stretches)) if ranks.size > 1 else 1  # each piece repeats its stretch's fit
    work = [
        Stretch(whole.fitted_at, part.tolist())
        for whole in stretches
        for part in np.array_split(whole.origins, min(pieces, len(whole.origins)))
    ]
    done = ranks.share(lambda stretch: _forecasts(plan, stretch), work, "backtest")
    rows = [row for _, part in done for row in part]
    names = ("origin", "method", "price_last", "price_forecast", "price_low", "price_high", "price_real", "trouble")
    table = {name: np.array(column) for name, column in zip(names, zip(*rows, strict=True), strict=True)}
    troubles = table.pop("trouble")
    warnings = [
        f"{method} gave no whole forecast at {counted(len(found), 'origin')}, where its last valid price was scored; "
        f"first because {found[0]}"
        for method in chosen
        if len(found := troubles[(table["method"] == method) & (troubles != "")])
    ]
    scores = score(table, -(-ahead // stride), seed)
    fits = {stretch.fitted_at: fit for stretch, (fit, _) in zip(work, done, strict=True)}
    parameters = {"train": train, "ahead": ahead, "stride": stride, "refit": refit, "seed": seed, "methods": chosen}
    parameters |= {"origins": len(origins), "fits": [{"origin": origin, **fit} for origin, fit in fits.items()]}
    return Backtest(table, scores, conclusion(scores), parameters, (*series.warnings, *warnings))


def _stretches(plan: Plan, origins: range, refit: int) -> list[Stretch]:
    groups: list[list[int]] = []
    low, high, seen = -np.inf, np.inf, 0
    for origin in origins:
        new, seen = plan.series.price[seen : origin + 1], origin + 1
        if not groups or origin - groups[-1][0] >= refit or ((new < low) | (new > high)).any():
            groups.append([])
            low, high = _comfortable(plan, origin)
        groups[-1].append(origin)
    return [Stretch(group[0], group) for group in groups]


def _comfortable(plan: Plan, origin: int) -> tuple[float, float]:
    """The prices for which the domain that is chosen at this origin will do."""
    if plan.domain is not None:
        return -np.inf, np.inf
    try:
        market = plan.market(origin, 1.0)
    except InputError:
        return np.inf, -np.inf
    low, high = market.price_range
    return min(
        low + MARGIN * market.width, (low + np.nanmin(plan.window(origin).price)) / 2
    ), high - MARGIN * market.width


def _forecasts(plan: Plan, stretch: Stretch) -> tuple[dict[str, Any], list[tuple[Any, ...]]]:
    """What was fitted, and a row for each origin and method."""
    series, seen, rows = plan.series, stretch.fitted_at, []
    market, estimator, fit, unfitted = None, None, {}, ""
    try:
        market = plan.market(seen, plan.diffusivity)
        fit = vars(market).copy()
        if "bayes" in plan.methods:
            estimator = fitted_estimator(market, plan.window(seen), BayesSettings())
            fit["noise"] = vars(estimator.kalman.noise)
    except (FemPriceError, np.linalg.LinAlgError) as error:
        unfitted = str(error)

    for origin in stretch.origins:
        last, real = _price_at(series, origin), _price_at(series, origin + plan.ahead)
        prices = plan.window(origin).price
        walk = Z90 * float(np.sqrt(plan.ahead * (np.diff(prices[~np.isnan(prices)]) ** 2).sum() / (plan.train - 1)))
        if estimator and origin > seen:
            estimator.take(series[seen + 1 : origin + 1])
        seen = origin
        for method in plan.methods:
            try:
                if method == "bayes" and estimator:
                    centre, half, trouble = _by_bayes(plan, estimator, origin)
                elif market and not unfitted:
                    centre, half, trouble = _by_control(plan, market, origin, walk)
                else:
                    centre, half, trouble = last, walk, unfitted
            except (FemPriceError, np.linalg.LinAlgError) as error:
                centre, half, trouble = last, walk, str(error)
            rows.append((origin, method, last, centre, centre - half, centre + half, real, trouble))
        rows.append((origin, BASELINE, last, last, last - walk, last + walk, real, ""))
    return fit, rows


def _price_at(series: Series, row: int) -> float:
    """The price stands where no trade moved it."""
    while np.isnan(series.price[row]):
        row -= 1
    return float(series.price[row])


def _by_bayes(plan: Plan, estimator: Estimator, origin: int) -> tuple[float, float, str]:
    """The band is for the measured price, so it holds the error of measurement too."""
    future = estimator.posterior().forecast(plan.horizon(origin), 1)
    assert future.price_high is not None and future.price_low is not None
    half = np.hypot((future.price_high[-1] - future.price_low[-1]) / 2, Z90 * estimator.kalman.noise.price)
    return float(future.price[-1]), float(half), "".join(future.warnings[-1:])


def _by_control(plan: Plan, market: Market, origin: int, walk: float) -> tuple[float, float, str]:
    """The method has no band of its own, and borrows the random walk's."""
    future = forecast(reconstruct(market, plan.window(origin)), plan.horizon(origin), steps=CONTROL_STEPS)
    return float(future.price[-1]), walk, "" if future.complete else future.warnings[-1]
