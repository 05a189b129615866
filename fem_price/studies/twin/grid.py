"""The settings of a twin experiment, of which any may be an axis, and the cases that they span."""

from dataclasses import dataclass, field, replace
from itertools import product
from math import prod
from typing import Any

import numpy as np

from ...errors import InputError
from ...estimation.assimilating import with_prior_read
from ...estimation.markets import MARKET, check_market, check_takes, given_market
from ...estimation.table import METHODS, method_for, option_names, settings_for
from ...market import Market
from ...models.equation import with_form_and_origin
from ...models.schedule import Schedule
from ...models.table import DEFAULT_MODEL, check_orders, model_named
from ...series import FEWEST_SAMPLES
from ...support.checks import positive, whole_number
from ...support.formula import parse_formula
from ...support.text import with_suggestion
from ...support.values import Options
from ..runner import MOST_CASES

SAMPLES, MOST_SAMPLES = 126, 500_000
MOST_SETTINGS = 100_000  # combinations of the axes. Each is checked before any work
HORIZON = 0.25  # of the duration
NOISES = ("price_noise", "rate_noise")
_OF_TRUTH = {"initial", "duration", "samples", "horizon", "orders", "model", "collision_rate"}
_ASSUMED = {*MARKET, *NOISES, "model", "collision_rate"}
_OF_EQUATION = {*MARKET, "model", "method"}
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


def settings_of(given: Options, assumed: Options, repeats: int) -> list[Setting]:
    """Every combination, each checked. The last axis varies fastest."""
    estimators = set().union(*map(option_names, METHODS))
    _check_keys(given, {*MARKET, *_OF_TRUTH, *NOISES, "window", "method", *estimators}, "twin")
    _check_keys(assumed, _ASSUMED, "twin's table assumed")
    if missing := [name for name in ("initial", "domain", "cost", "diffusivity", "duration") if name not in given]:
        raise InputError(f"twin needs {' and '.join(missing)}")
    whole = given | {f"assumed_{name}": value for name, value in assumed.items()}
    axes = {name: list(values) for name, values in whole.items() if _is_axis(name, values)}
    size = whole_number("the number of combinations of the axes", prod(map(len, axes.values())), 1, MOST_SETTINGS)
    whole_number("the number of cases", size * whole_number("repeats", repeats, 1, MOST_CASES), 1, MOST_CASES)

    first = whole | {name: values[0] for name, values in axes.items()}
    for name, values in axes.items():  # a bad value is found at once, however many combinations there are
        for value in values:
            _setting(first | {name: value})

    settings, equations = [], {}
    for places in product(*(range(len(values)) for values in axes.values())):
        at = dict(zip(axes, places, strict=True))
        setting = _setting(whole | {name: axes[name][place] for name, place in at.items()})
        equation = tuple(place for name, place in at.items() if name.removeprefix("assumed_") in _OF_EQUATION)
        if equation not in equations:
            equations[equation] = _stated_market(setting)
        labels = {name: _label(name, axes[name][place], place) for name, place in at.items()}
        key = tuple(place for name, place in at.items() if name in MARKET | _OF_TRUTH)
        truth = replace(setting.truth, market=equations[equation])
        settings.append(replace(setting, labels=labels, truth_key=key, truth=truth))
    used = set().union(*map(option_names, {setting.method for setting in settings}))
    if unused := (given.keys() & estimators) - used - {*NOISES, "collision_rate"}:
        raise InputError(f"no method of this twin has the option {', '.join(sorted(unused))}")
    return settings


def _check_keys(given: Options, known: set[str], owner: str) -> None:
    if problems := [with_suggestion(name, known) for name in sorted(given.keys() - known)]:
        raise InputError(f"{owner} has no key {', '.join(problems)}")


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
    if name.endswith("domain"):
        return " to ".join(map(str, value))
    return f"{getattr(value, '__name__', name)} {place + 1}"


def _setting(values: Options) -> Setting:
    """With each value checked, and no place in the grid yet."""
    own = {name: value for name, value in values.items() if value is not None}
    assumed = {name: own[f"assumed_{name}"] for name in _ASSUMED if f"assumed_{name}" in own}
    market = {name: own[name] for name in MARKET & own.keys()}
    truth = _checked(Truth(Market(**market), **{name: own[name] for name in _OF_TRUTH & own.keys()}))

    model = assumed.get("model", truth.model)
    method, told = method_for(model, own.get("method")), given_market(market | assumed)
    if assumed:
        Market(**market | told)
    offered = {name: value for name, value in own.items() if name not in NOISES} | assumed
    known = option_names(method)
    options = with_prior_read({name: value for name, value in offered.items() if name in known})
    settings_for(method, options)
    price_noise, rate_noise = (positive(name, own.get(name, 0.0), or_zero=True) for name in NOISES)
    window = positive("window", own["window"]) if own.get("window", "all") != "all" else None
    return Setting({}, (), truth, price_noise, rate_noise, window, method, told, options)


def _stated_market(setting: Setting) -> Market:
    """The truth's, if the model and the method can take theirs. This reads the form, and so is slow."""
    check_takes(setting.truth.market.kept(), setting.truth.model)
    check_market(setting.market, METHODS[setting.method].model, setting.method)
    return with_form_and_origin(setting.truth.market)


def _checked(truth: Truth) -> Truth:
    model_named(truth.model)
    positive("duration", truth.duration)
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
