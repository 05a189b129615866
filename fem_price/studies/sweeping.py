"""`sweep`: how far perturbed measurements move the controls, the density and the forecast."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cache
from itertools import product
from math import prod
from typing import Any

import numpy as np

from ..density import Density
from ..errors import InputError
from ..estimation.forecasting import forecast
from ..estimation.markets import check_takes, method_of
from ..estimation.perturbations import KINDS, TARGETS, perturbed
from ..estimation.reconstruction import check_measurements, reconstruct
from ..estimation.table import METHODS, option_names, settings_for
from ..market import Market
from ..models.equation import origin_notices, with_form_and_origin
from ..models.table import DEFAULT_MODEL
from ..notices import Notices
from ..notices.durations import missing_unit_warnings
from ..results import Estimate, Forecast, Sweep
from ..series import Series
from ..support.checks import flag, instance, one_of, positive, several, whole_number
from ..support.durations import Duration, parse_duration
from ..support.threads import exclusive
from ..support.values import Json, Options
from .fingerprints import digest
from .ranks import Ranks
from .runner import MOST_CASES, Journal, Runner, check_journal

FORECAST_STEPS = 100
FINGERPRINTED = "0.1.0"  # a part of every fingerprint. With another, no earlier journal would be found
ERRORS = ("control_l2", "density_l2", "forecast_error")


@dataclass(frozen=True)
class Case:
    method: str
    alpha: float | str | None
    perturb: str
    target: str
    level: float
    repeat: int

    def seed(self, base: int) -> int:
        """From what the case is, not from its place: adding a level leaves the other cases as they were."""
        return int(digest([base, self])[:12], 16)


@dataclass(frozen=True, eq=False)
class Study:
    market: Market
    series: Series
    horizon: float
    seed: int
    truth: Density | None
    future: Series | None
    options: Options

    def options_of(self, method: str, alpha: float | str | None) -> Options:
        own = {name: value for name, value in self.options.items() if name in option_names(method)}
        return own if alpha is None else own | {"alpha": alpha}

    def run(self, series: Series, method: str, options: Options, test: bool = False) -> tuple[Estimate, Forecast]:
        estimate = reconstruct(self.market, series, method, model=METHODS[method].model, test=test, **options)
        return estimate, forecast(estimate, self.horizon, steps=FORECAST_STEPS)

    def outcome(self, case: Case, base: Estimate, base_future: Forecast) -> Json:
        amplitudes = {"price": case.level * self.market.width, "rate": case.level * np.nanmean(self.series.rate)}
        price, rate = (size if case.target in (name, "both") else 0.0 for name, size in amplitudes.items())
        series = perturbed(self.series, case.perturb, price, rate, case.repeat + 1, case.seed(self.seed))
        options = self.options_of(case.method, case.alpha)
        if base.controls:  # controls can be compared only for the same basis and steps
            options |= {name: base.parameters[name] for name in ("cells", "basis", "steps")}
        estimate, future = self.run(series, case.method, options)
        other = self.future or base_future
        shared = (other.time >= future.time[0]) & (other.time <= future.time[-1])
        miss = np.interp(other.time, future.time, future.price) - other.price
        return {
            "reason": str(future.stop or ""),
            "alpha_used": estimate.parameters.get("alpha"),
            "control_l2": estimate.controls.distance(base.controls) if estimate.controls and base.controls else None,
            "density_l2": estimate.density.distance(self.truth or base.density),
            "forecast_error": float(abs(miss[shared]).max()) if shared.any() else None,
        }


@exclusive
def sweep(
    market: Market,
    series: Series,
    *,
    levels: Sequence[float],
    perturb: Sequence[str] = ("white",),
    targets: Sequence[str] = ("price",),
    model: str = DEFAULT_MODEL,
    methods: Sequence[str] | None = None,
    alphas: Sequence[float | str] = ("auto",),
    repeats: int = 1,
    seed: int = 0,
    horizon: Duration | None = None,
    truth: Density | None = None,
    future: Series | None = None,
    test: bool = True,
    journal: Journal | None = None,
    comm: Any = None,
    **options: Any,
) -> Sweep:
    """Every combination, as distances from the unperturbed run, or from `truth` and `future` if they are known.

    levels           amplitudes, as shares of the domain's width for the price, and of the mean rate for the rate
    perturb          a list of "drift", "wave" and "white"
    targets          a list of "price", "rate" and "both"
    model            "lasry-lions", or "boltzmann", which takes neither of the next two
    methods, alphas  lists of the estimators, by default "control" alone, and of the penalties for "control"
    repeats, seed    how often each case is drawn, and the seed from which each case's own is made
    horizon          of the forecasts; by default as long as the data
    truth, future    the true density at the last time, and the true series after it
    test             whether to test the market, on the unperturbed data alone
    journal          where the command keeps finished cases
    comm             the mpi4py communicator whose ranks share the cases; by default all that mpirun started. Each must
                     call this with the same arguments, and each gets the whole result
    options          those of `reconstruct`, each for the methods that have it
    """

    def prepare() -> tuple[Study, list[Case]]:
        check_measurements(market, series, model)
        check_journal(journal)
        flag("test", test)
        study = _study(with_form_and_origin(market, series), series, horizon, seed, truth, future, options)
        names = [
            method_of(market.kept(), model, it) for it in ([None] if methods is None else several("methods", methods))
        ]
        for name in names:
            check_takes(market.kept(), model, name)
        return study, _cases(study, names, alphas, perturb, targets, levels, repeats)

    ranks = Ranks(comm)
    study, cases = ranks.agreed("sweep", prepare)
    if study.market.functions:  # no fingerprint can tell whether such a function has changed
        journal = None
    fingerprint = digest([FINGERPRINTED, study, cases])[:16]
    runner = Runner(ranks, journal, fingerprint)

    @cache
    def unperturbed(method: str, alpha: float | str | None) -> tuple[Estimate, Forecast]:
        return study.run(series, method, study.options_of(method, alpha), test and ranks.rank == 0)

    def objections() -> Notices:
        try:
            return unperturbed(cases[0].method, cases[0].alpha)[0].verdict.objections if test else ()
        except Exception:  # whatever it is, each case has said why
            return ()

    def work(number: int) -> Json:
        case = cases[number]
        return study.outcome(case, *unperturbed(case.method, case.alpha))

    runner.run(work, range(len(cases)), "sweep")
    done = runner.outcomes
    blank = dict.fromkeys(("status", *ERRORS, "alpha_used", "reason"))
    rows = [{"case": i, **asdict(case), "seed": case.seed(seed), **blank, **done[i]} for i, case in enumerate(cases)]
    parameters: Json = {"perturb": perturb, "targets": targets, "levels": levels}
    parameters |= {"model": model, "methods": list(dict.fromkeys(case.method for case in cases)), "alphas": alphas}
    parameters |= {"repeats": repeats, "seed": seed, "horizon": study.horizon, "fingerprint": fingerprint}
    parameters |= {name: True if isinstance(value, Density) else value for name, value in options.items()}
    parameters |= {"true_density": truth is not None, "true_future": future is not None}
    table = {name: np.array([row[name] for row in rows], dtype=object) for name in rows[0]}
    doubts = () if horizon is None else missing_unit_warnings("horizon", horizon, series.clock, series.step)
    doubts += origin_notices(study.market, series)
    return Sweep(
        table, runner.resumed, parameters, (*series.warnings, *doubts, *ranks.first(objections), *runner.warnings)
    )


def _study(
    market: Market,
    series: Series,
    horizon: Duration | None,
    seed: int,
    truth: Density | None,
    future: Series | None,
    options: Options,
) -> Study:
    ahead = series.duration if horizon is None else parse_duration("horizon", horizon, series.clock)
    market.frozen_at(series.time[-1], series.last_price).unit_duration("horizon", ahead)
    if truth is not None:
        instance("truth", truth, Density).on_unit_domain(market, "the true density")
    future = None if future is None else instance("future", future, Series)[~np.isnan(future.price)]
    if future is not None and not ((future.time > series.time[-1]) & (future.time <= series.time[-1] + ahead)).any():
        raise InputError("the true future has no time between the last measurement and the horizon")
    return Study(market, series, ahead, whole_number("seed", seed, 0, 2**63), truth, future, options)


def _cases(
    study: Study,
    methods: Sequence[str],
    alphas: Sequence[float | str],
    kinds: Sequence[str],
    targets: Sequence[str],
    levels: Sequence[float],
    repeats: int,
) -> list[Case]:
    """Methods vary slowest, so that each rank is dealt as many of the slow cases as the next."""
    alphas, estimators = several("alphas", alphas), list[tuple[str, Any]]()
    for method in methods:
        estimators += [(method, alpha) for alpha in alphas] if "alpha" in option_names(method) else [(method, None)]
    for method, alpha in estimators:
        settings_for(method, study.options_of(method, alpha))
    unused = study.options.keys() - set().union(*map(option_names, methods))
    if alphas != ["auto"] and METHODS[methods[0]].model != DEFAULT_MODEL:
        unused.add("alpha")
    if unused:
        raise InputError(f"no method of this sweep has the option {', '.join(sorted(unused))}")
    axes: list[Sequence[Any]] = [
        estimators,
        [one_of("perturb", kind, KINDS) for kind in several("perturb", kinds)],
        [one_of("target", target, TARGETS) for target in several("targets", targets)],
        [positive("a level", level, or_zero=True) for level in several("levels", levels)],
        range(whole_number("repeats", repeats, 1, MOST_CASES)),
    ]
    whole_number("the number of cases", prod(map(len, axes)), 1, MOST_CASES)
    return list(dict.fromkeys(Case(*estimator, *rest) for estimator, *rest in product(*axes)))
