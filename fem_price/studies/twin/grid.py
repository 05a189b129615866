"""The settings of a twin experiment, of which any may be an axis, and the cases that they span."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from math import prod
from typing import Any

import numpy as np

from ...coefficients import NAMES, NUMBERS, uses
from ...errors import InputError
from ...estimation.assimilating import with_prior_read
from ...estimation.markets import CAN_BE_CHOSEN, MARKET, check_market, check_takes, given_market, method_of
from ...estimation.table import METHODS, method_for, option_names, settings_for
from ...fem.written import written
from ...market import Market
from ...models.equation import check_has_duality, with_form_and_origin
from ...models.plan import Plan
from ...models.schedule import Schedule
from ...models.table import DEFAULT_MODEL, check_orders, model_named
from ...parameters import Parameters
from ...series import FEWEST_SAMPLES
from ...support.checks import positive, whole_number
from ...support.formula import parse_formula
from ...support.text import with_suggestion
from ...support.values import Options
from ..fingerprints import ONLY_IF_GIVEN
from ..runner import MOST_CASES

SAMPLES, MOST_SAMPLES = 126, 500_000
MOST_SETTINGS = 100_000  # combinations of the axes. Each is checked before any work
HORIZON = 0.25  # of the duration
NOISES = ("price_noise", "rate_noise")
_OF_TRUTH = {"initial", "duration", "samples", "horizon", "orders", "model", "collision_rate", "step_tolerance"}
_ASSUMED = {*MARKET, *NOISES, "model", "collision_rate"}
_OF_EQUATION = {*MARKET, "model", "method"}
_ONE_PARAMETER = "parameter_"
_NESTING = {"domain": 1, "orders": 2}  # of lists, in one value


@dataclass(frozen=True, eq=False)
class Truth:
    """All that a simulated truth depends on."""

    market: Market
    initial: Any
    duration: float
    samples: int = SAMPLES
    horizon: float | None = None
    orders: Any = None
    model: str = DEFAULT_MODEL
    collision_rate: float | None = None
    step_tolerance: float | None = field(default=None, metadata=ONLY_IF_GIVEN)

    @property
    def ahead(self) -> float:
        return HORIZON * self.duration if self.horizon is None else self.horizon


@dataclass(frozen=True, eq=False)
class Setting:
    """One combination of the axes. Its repeats differ only in the draw of the noise."""

    labels: Options  # its value on each axis, as the table shows it
    truth_key: tuple[int, ...]  # settings with the same one share their truth
    truth: Truth
    price_noise: float
    rate_noise: float
    window: float | None
    method: str
    market: Options  # as the estimator is told it, without what it is left to find
    options: Options = field(default_factory=dict)  # the estimator's

    @property
    def fitted(self) -> list[str]:
        """The parameters of which the estimator is told only a range."""
        return list(Parameters(self.market.get("parameters")).ranges)


def settings_of(given: Options, assumed: Options, repeats: int) -> list[Setting]:
    """Every combination, each checked. The last axis varies fastest."""
    estimators = set().union(*map(option_names, METHODS))
    _check_keys(given, {*MARKET, *_OF_TRUTH, *NOISES, "window", "method", *estimators}, "twin")
    _check_keys(assumed, _ASSUMED, "twin's table assumed")
    if missing := [name for name in ("initial", "domain", "cost", "diffusivity", "duration") if name not in given]:
        raise InputError(f"twin needs {' and '.join(missing)}")
    whole = _with_parameter_axes(given)
    whole |= {f"assumed_{name}": value for name, value in _with_parameter_axes(assumed).items()}
    axes = {name: list(values) for name, values in whole.items() if _is_axis(name, values)}
    size = whole_number("the number of combinations of the axes", prod(map(len, axes.values())), 1, MOST_SETTINGS)
    whole_number("the number of cases", size * whole_number("repeats", repeats, 1, MOST_CASES), 1, MOST_CASES)

    first = whole | {name: values[0] for name, values in axes.items()}
    for name, values in axes.items():  # a bad value is found at once, however many combinations there are
        numbers = [it for it in values if isinstance(it, int | float)]
        extremes = [min(numbers), max(numbers)] if numbers else []  # which are the likeliest to be out of bounds
        for value in extremes + values:
            _setting(first | {name: value})

    settings, equations = [], {}
    for places in product(*(range(len(values)) for values in axes.values())):
        at = dict(zip(axes, places, strict=True))
        chosen = whole | {name: axes[name][place] for name, place in at.items()}
        equation = tuple(place for name, place in at.items() if _key_of(name.removeprefix("assumed_")) in _OF_EQUATION)
        if equation not in equations:
            equations[equation] = _market_and_method(chosen)
        market, method = equations[equation]
        setting = _setting(chosen | {"method": method})
        labels = {name: _label(name, axes[name][place], place) for name, place in at.items()}
        key = tuple(place for name, place in at.items() if _key_of(name) in MARKET | _OF_TRUTH)
        settings.append(replace(setting, labels=labels, truth_key=key, truth=replace(setting.truth, market=market)))
    used = set().union(*map(option_names, {setting.method for setting in settings}))
    if unused := (given.keys() & estimators) - used - {*NOISES, "collision_rate"}:
        raise InputError(f"no method of this twin has the option {', '.join(sorted(unused))}")
    return settings


def _check_keys(given: Options, known: set[str], owner: str) -> None:
    if problems := [with_suggestion(name, known) for name in sorted(given.keys() - known)]:
        raise InputError(f"{owner} has no key {', '.join(problems)}")


def _with_parameter_axes(given: Options) -> Options:
    """A list of values for the parameter k becomes the setting `parameter_k`."""
    if not isinstance(named := given.get("parameters"), Mapping):
        return given
    return given | {f"{_ONE_PARAMETER}{name}": it for name, it in named.items() if isinstance(it, list | np.ndarray)}


def _key_of(axis: str) -> str:
    return "parameters" if axis.startswith(_ONE_PARAMETER) else axis


def _parameters(values: Options, table: str = "") -> Options:
    """Each at its place on its axis. `table` is "assumed_" for those of that table."""
    named = values.get(f"{table}parameters")
    if isinstance(named, Mapping):
        named = {name: values.get(f"{table}{_ONE_PARAMETER}{name}", it) for name, it in named.items()}
    return dict(Parameters(named))


def _is_axis(name: str, value: Any) -> bool:
    """A list is one, unless a single value is a list too: then it takes a list of those."""
    if not isinstance(value, list | np.ndarray):
        return False
    if not len(value):
        raise InputError(f"the axis {name} has no values")
    nesting = _NESTING.get(name.removeprefix("assumed_"), 0)
    return not nesting or any(item is None or isinstance(item, str) or _depth(item) >= nesting for item in value)


def _depth(value: Any) -> int:
    return 1 + max(map(_depth, value), default=1) if isinstance(value, list | tuple | np.ndarray) else 0


def _label(name: str, value: Any, place: int) -> Any:
    if isinstance(value, np.number):
        return value.item()
    if value is None or isinstance(value, int | float | str):
        return value
    if name.endswith("domain") or _ONE_PARAMETER in name:
        return " to ".join(map(str, value))
    return f"{getattr(value, '__name__', name)} {place + 1}"


def _setting(values: Options) -> Setting:
    """With each value checked, and no place in the grid yet."""
    own = {name: value for name, value in values.items() if value is not None}
    assumed = {name: own[f"assumed_{name}"] for name in _ASSUMED if f"assumed_{name}" in own}
    market: Options = {name: own[name] for name in MARKET & own.keys()} | {"parameters": _parameters(own)}
    truth = _checked(Truth(Market(**market), **{name: own[name] for name in _OF_TRUTH & own.keys()}))

    model = assumed.get("model", truth.model)
    method, told = method_for(model, own.get("method")), _told(market, assumed, _parameters(own, "assumed_"))
    if assumed:
        # What is "auto" needs a stand-in.
        stand_ins: Options = {"domain": truth.market.domain, "cost": float(truth.market.cost), "diffusivity": 1.0}
        Market(**stand_ins | told)
    offered = {name: value for name, value in own.items() if name not in NOISES} | assumed
    known = option_names(method)
    options = with_prior_read({name: value for name, value in offered.items() if name in known})
    settings_for(method, options)
    price_noise, rate_noise = (positive(name, own.get(name, 0.0), or_zero=True) for name in NOISES)
    window = positive("window", own["window"]) if own.get("window", "all") != "all" else None
    return Setting({}, (), truth, price_noise, rate_noise, window, method, told, options)


def _told(market: Options, assumed: Options, parameters: Options) -> Options:
    """The assumed market. It has the assumed `parameters`, and those of the truth that its own equation uses."""
    told = given_market(market | assumed | {"parameters": None})
    if not (named := Parameters(market["parameters"] | parameters)):
        return told
    used = {it for name in (*NUMBERS, *NAMES) if name in told for it in uses(name, told[name], named)}
    if callable(told.get("equation")):
        used.update(written(told["equation"], tuple(named)).parameters)
    needed = {name: value for name, value in named.items() if name in used or name in parameters}
    return told | {"parameters": needed} if needed else told


def _market_and_method(values: Options) -> tuple[Market, str]:
    """The truth's market, and the method for the assumed one, if both can be run. This reads the form, and is slow."""
    setting = _setting(values)
    model = METHODS[setting.method].model
    check_takes(setting.truth.market.kept(), setting.truth.model)
    method = method_of(setting.market, model, values.get("method"))
    check_market(setting.market, model, method)
    if method == "control" and setting.market.keys() >= set(CAN_BE_CHOSEN):
        check_has_duality(with_form_and_origin(Market(**setting.market)))
    return with_form_and_origin(setting.truth.market), method


def _checked(truth: Truth) -> Truth:
    model_named(truth.model)
    if ranges := truth.market.ranges:
        raise InputError(
            f"the truth of a twin needs a value for the parameter {next(iter(ranges))}. A range to fit belongs in the "
            'table [assumed.parameter], or in assumed={"parameters": ...}'
        )
    Plan(positive("duration", truth.duration), step_tolerance=truth.step_tolerance)
    positive("horizon", truth.ahead)
    whole_number("samples", truth.samples, FEWEST_SAMPLES, MOST_SAMPLES)
    if truth.orders is not None:
        check_orders(truth.model, "leave them out")
        Schedule.of(truth.orders)
    if isinstance(truth.initial, str):
        parse_formula(truth.initial)
    elif not callable(truth.initial) and not isinstance(truth.initial, tuple):
        raise InputError(f"initial must be a formula, a function or a Density, not {truth.initial!r}")
    return truth
