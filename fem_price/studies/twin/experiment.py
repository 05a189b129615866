"""`twin`: twin experiments on a grid of settings."""

from collections.abc import Mapping
from itertools import groupby
from typing import Any

import numpy as np

from ...calibration.choices import last_part
from ...density import Density
from ...errors import ComputationError, InputError
from ...estimation.forecasting import forecast
from ...estimation.markets import CAN_BE_CHOSEN, calibrated
from ...estimation.perturbations import perturbed
from ...estimation.reconstruction import reconstruct
from ...estimation.table import METHODS
from ...market import Market
from ...notices import Notice
from ...results import Estimate, MarketFit, Twin
from ...series import Series
from ...support.checks import whole_number
from ...support.threads import exclusive
from ...support.values import Json
from ..baselines import at_rest
from ..fingerprints import digest
from ..ranks import Ranks
from ..runner import Journal, Runner, check_journal, reason_of
from .grid import Setting, settings_of
from .table import table_of
from .truths import FORECAST_STEPS, Simulated, orders_ahead, simulated

TRUTHS_PER_RANK = 8  # that are held at a time
COVERAGE_POINTS = 1001


@exclusive
def twin(
    *,
    assumed: Mapping[str, Any] | None = None,
    repeats: int = 1,
    seed: int = 0,
    journal: Journal | None = None,
    comm: Any = None,
    **settings: Any,
) -> Twin:
    """Simulate a truth, measure it with noise, reconstruct it and score the result, for every combination of settings.

    A list in the place of any setting is an axis of the grid. A domain is a pair, so its axis is a list of pairs.
    A list for the parameter k is the axis `parameter_k`, so a range must be a tuple or the text "LOW:HIGH".

    settings  of the truth: `initial`, `duration`, `orders`, `model`, `collision_rate` and `step_tolerance` as for
              `simulate`, and the arguments of a `Market`.
              Of the measurements: `samples`, by default 126; and `price_noise` and `rate_noise`, the standard
              deviations of the white noise that is added. The estimator is not told them.
              Of the estimate: `method` and the options of `reconstruct`; `window`, to use only that much of the end;
              and the forecast's `horizon`, by default a quarter of the duration
    assumed   what the estimator is told in the place of the truth: arguments of a `Market`, of which the first three
              may be "auto"; `model` and `collision_rate`; and `price_noise` and `rate_noise`. Its `parameters`
              replace the truth's name by name, and one with a range is fitted. The default method follows this market
    repeats   how many draws of the noise each combination gets. All combinations that share a truth share the draws
    seed      from which each draw's own is made
    journal   where the command keeps finished cases
    comm      the mpi4py communicator whose ranks share the cases; by default all that mpirun started. Each must make
              the same call, and each gets the whole result

    The result's `table` has a row for each case, with its axes, `repeat`, `status` and these scores:

    density_l2      the density's relative error in L²
    at_rest_l2      that of the baseline, a market at rest at the last sample
    forecast_error  the largest error of the forecast price
    coverage        the share of the domain on which the 90% band holds the true density
    rejected        1 if the data rejected the market that the estimator was told, and else 0
    order_in_AXIS   the observed order of `density_l2`, from the next lower value of an axis of numbers to this one
    NAME_true, NAME_fitted, NAME_low, NAME_high, NAME_determined
                    of a parameter with a range: its truth, its estimate, its 90% interval, and 1 if it is determined
    """

    def prepare() -> tuple[list[Setting], int, int]:
        check_journal(journal)
        whole_number("seed", seed, 0, 2**63)
        if not isinstance(assumed, Mapping | None):
            raise InputError(f"assumed must be a dictionary of what the estimator is told, not {assumed!r}")
        return settings_of(settings, dict(assumed or {}), repeats), repeats, seed

    ranks = Ranks(comm)
    grid, *_ = inputs = ranks.agreed("twin", prepare)
    runner = Runner(ranks, None if _has_functions(grid) else journal, f"twin-{digest(inputs)[:16]}")
    places = sorted(range(len(grid)), key=lambda place: grid[place].truth_key)
    sharing = [list(group) for _, group in groupby(places, key=lambda place: grid[place].truth_key)]
    to_do = [group for group in sharing if runner.pending(_cases(group, repeats))]
    for first in range(0, len(to_do), TRUTHS_PER_RANK * ranks.size):
        _run(ranks, runner, grid, to_do[first : first + TRUTHS_PER_RANK * ranks.size], repeats, seed)

    parameters: Json = {
        "settings": _plain(settings),
        "assumed": _plain(dict(assumed or {})),
        "axes": list(grid[0].labels),
    }
    parameters |= {"repeats": repeats, "seed": seed}
    doubts = {code: text for _, it in sorted(runner.outcomes.items()) for code, text in it.get("doubts", ())}
    warnings = (*runner.warnings, *(Notice(code, text) for code, text in doubts.items()))
    return Twin(table_of(grid, repeats, runner.outcomes), runner.resumed, parameters, warnings)


def _cases(places: list[int], repeats: int) -> list[int]:
    return [place * repeats + repeat for place in places for repeat in range(repeats)]


def _run(ranks: Ranks, runner: Runner, grid: list[Setting], groups: list[list[int]], repeats: int, seed: int) -> None:
    """Each group of settings shares one truth. The ranks share those first, and then the cases."""

    def truth_of(group: list[int]) -> Simulated | str:
        try:
            return simulated(grid[group[0]].truth, [grid[place] for place in group])
        except Exception as error:  # its cases fail, and the others go on
            return reason_of(error)

    found = ranks.share(truth_of, groups, "truths")
    truths = {grid[group[0]].truth_key: truth for group, truth in zip(groups, found, strict=True)}

    def work(number: int) -> Json:
        setting, repeat = grid[number // repeats], number % repeats
        if isinstance(truth := truths[setting.truth_key], str):
            raise ComputationError(truth)
        own_seed = int(digest([seed, repeat, setting.truth.market, setting.truth.duration])[:12], 16)
        return _scores(
            setting, truth, perturbed(truth.series, "white", setting.price_noise, setting.rate_noise, seed=own_seed)
        )

    runner.run(work, [number for group in groups for number in _cases(group, repeats)], "twin")


def _scores(setting: Setting, truth: Simulated, measured: Series) -> Json:
    series = measured if setting.window is None else last_part(measured, setting.window)
    estimate = _estimate(setting, series)
    future = forecast(estimate, setting.truth.ahead, steps=FORECAST_STEPS, orders=orders_ahead(setting.truth))
    shared, density, coverage = min(len(future.price), len(truth.future)), estimate.density, None
    if density.low is not None and density.high is not None:
        x = np.linspace(*setting.truth.market.domain, COVERAGE_POINTS)
        low, high = (np.interp(x, density.x, end, 0, 0) for end in (density.low, density.high))
        coverage = float(np.mean((low <= truth.density(x)) & (truth.density(x) <= high)))
    return {
        "density_l2": density.distance(truth.density),
        "at_rest_l2": at_rest(estimate.market, series).distance(truth.density),
        "forecast_error": float(abs(future.price[:shared] - truth.future.price[:shared]).max()),
        "coverage": coverage,
        "rejected": int(estimate.rejected),
        "reason": str(future.stop or ""),
        "doubts": [(it.code, str(it)) for it in truth.doubts],
        **_fitted(setting, estimate),
    }


def _fitted(setting: Setting, estimate: Estimate) -> Json:
    """A fit that did not converge has no intervals."""
    found: Json = {}
    for name in setting.fitted:
        assert estimate.fit is not None
        value, low, high = estimate.fit.parameters[name]
        found |= {f"{name}_true": setting.truth.market.named.get(name), f"{name}_fitted": value}
        if estimate.fit.has_bands:
            found |= {
                f"{name}_low": low,
                f"{name}_high": high,
                f"{name}_determined": int(estimate.fit.determined[name]),
            }
    return found


def _estimate(setting: Setting, series: Series) -> Estimate:
    """A market that is told whole is taken as known, as `reconstruct` takes it."""
    left_open: Json = {}
    if setting.market.keys() >= set(CAN_BE_CHOSEN):
        fit = MarketFit(Market(**setting.market))
    else:
        fit, left_open = calibrated(series, setting.method, setting.market, setting.options, None)
    return reconstruct(fit, series, setting.method, model=METHODS[setting.method].model, **left_open | setting.options)


def _has_functions(grid: list[Setting]) -> bool:
    """No fingerprint can tell whether a Python function has changed, so such a grid keeps no journal."""
    starts = (setting.truth.initial for setting in grid)
    markets = (value for setting in grid for value in (*setting.truth.market.kept().values(), *setting.market.values()))
    return any(callable(value) and not isinstance(value, Density) for value in (*starts, *markets))


def _plain(value: Any) -> Any:
    """For the summary. Of a function or a density it holds only the kind."""
    if isinstance(value, Mapping):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    return getattr(value, "__name__", type(value).__name__) if callable(value) else value
