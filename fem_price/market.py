"""The parameters of the model, and the scaling to the unit problem that the solvers work on."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, fields, replace
from typing import Any, TypeVar

import numpy as np

from . import coefficients
from .coefficients import NAMES, NUMBERS, Coefficient, Point, Resolved, Unsaved
from .errors import InputError
from .parameters import VARIABLES, Parameters, Range
from .support.arrays import Array, numbers
from .support.checks import finite, positive
from .support.formula import parse_formula
from .support.values import Json, Value

Prices = TypeVar("Prices", float, Array)

HALF_WIDTH = 0.5  # the paper's L, after scaling
SIGNS = (1, -1)  # of the density, and of the way from the end of the domain to the price: buyers, then vendors
THINNEST_COST = 1e-6  # of the domain's width: the transform sums width/cost shifted copies of the density
UNIT_TIMES = (1e-12, 1e6)  # in width²/D: outside this, nothing moves or everything has long settled
CHECKED_POINTS = 1001  # across the domain, at which the coefficients are checked before a run
CHECKED_TIMES, CHECKED_VALUES = 12, 32  # at which a range is checked; a formula is tried at many more values


@dataclass(frozen=True, repr=False)
class Market(Value):
    """The equation of the buyers' and vendors' density f, in the data's own units. With p the price,

        ∂ₜf = ∂ₓ(D ∂ₓf − b f) − ν f + λ sign(p − x) + θ Λ (δ(x − p + a) − δ(x − p − a)).

    domain        the lowest and the highest price
    cost          a: who has traded comes back at this distance from the price
    diffusivity   D = σ²/2, where σ is the volatility of the traders' valuations
    drift         b, the speed at which valuations rise
    cancellation  ν, the share of the traders who leave in a unit of time
    deposition    λ, the traders who arrive in a unit of price and of time
    reentry       θ, the share who come back after a trade, from 0 to 1
    equation      a UFL form of your own, to stand for `fem_price.forms.side.equation`
    time_origin   the time of the data at which t is 0. By default 0, or for dated data the first day's midnight;
                  that of UTC, if their times have a zone
    parameters    named numbers, as in {"k": 0.01, "d": (0.1, 2)}. One with a range (low, high) is to be fitted

    D, b, ν and λ may each be a number, a formula, or a function of (x, t, p) where x is an array. A formula may use x,
    t, p, the parameters, the side's own density f ≥ 0, and the `rate` at which the other side trades. A function gets
    f, rate or a parameter if it has a further argument of that name, with no default. The cost and θ may be formulas of
    parameters. A formula of given parameters alone is a number.

    With the first three arguments alone, and D a number, this is the paper's model. Any other market is *general*.
    """

    domain: tuple[float, float]
    cost: Any  # a float, but for a formula with a parameter that has a range. So is `reentry`
    diffusivity: Any  # a Coefficient. Most of the library takes only the paper's model, where it is a float
    _: KW_ONLY
    drift: Coefficient = 0.0
    cancellation: Coefficient = 0.0
    deposition: Coefficient = 0.0
    reentry: Any = 1.0
    equation: Callable[..., Any] | None = None
    time_origin: float | None = None
    parameters: Mapping[str, Any] | None = None

    def __post_init__(self) -> None:
        if np.shape(self.domain) != (2,):
            raise InputError(f"domain must be a pair (low, high), not {self.domain!r}")
        low, high = (finite("domain", end) for end in self.domain)
        if not low < high:
            raise InputError(f"domain must run from low to high, not from {low:g} to {high:g}")
        object.__setattr__(self, "domain", (low, high))
        if self.equation is not None and not callable(self.equation):
            raise InputError(f"equation must be a function that gives a UFL form, not {self.equation!r}")
        if self.time_origin is not None:
            object.__setattr__(self, "time_origin", finite("time_origin", self.time_origin))
        inherited = isinstance(self.parameters, Parameters)
        object.__setattr__(self, "parameters", Parameters(self.parameters) or None)
        for name in (*NUMBERS, *NAMES):
            object.__setattr__(self, name, coefficients.checked(name, getattr(self, name), self.named))
        if self.equation is None and (spare := self.spare_parameters):
            if not inherited:  # from a market whose formula was replaced, and which no longer needs them
                raise unused(spare[0])
            needed = {name: value for name, value in self.named.items() if name not in spare}
            object.__setattr__(self, "parameters", Parameters(needed) or None)
        if isinstance(self.cost, float):
            self._check_cost(self.cost)
        for name in (*NUMBERS, *NAMES) if self.ranges else ():
            self._check_over_ranges(name)

    def _check_cost(self, cost: float, where: str = "") -> None:
        if not THINNEST_COST <= cost / self.width < HALF_WIDTH:
            raise InputError(
                f"cost {cost:g}{where} must be under half the domain's width ({self.width:g}) and at least "
                f"{THINNEST_COST:g} of it; change the cost or the domain"
            )

    def _check_over_ranges(self, name: str, **known: float) -> None:
        """A formula of parameters must be allowed all over their ranges. So must a diffusivity, at every x."""
        formula, used = getattr(self, name), self.uses(name)
        variables = {"x", *known} if name == "diffusivity" else set()
        if not isinstance(formula, str) or not self.ranges.keys() & used or set(used) & set(VARIABLES) - variables:
            return
        tried = self.named.spread([it for it in used if it in self.named])
        at: Json = {"x": np.linspace(*self.domain, CHECKED_POINTS // 10)[:, None], **known, **tried}
        places = np.broadcast_arrays(*(at[it] for it in used))
        values = parse_formula(formula, used)(*places)

        def where(index: Any) -> str:
            return ", ".join(f"{it} = {place.flat[index]:g}" for it, place in zip(used, places, strict=True))

        rule, holds = coefficients.RULES[name]
        if not holds(values).all():
            index = holds(values).argmin()
            raise InputError(f"{name} is {values.flat[index]:g} at {where(index)}; it must be {rule}. Narrow the range")
        for index in (values.argmin(), values.argmax()) if name == "cost" else ():
            self._check_cost(values.flat[index], f", at {where(index)} in its range,")

    def check_ranges_along(self, times: Array, prices: Array) -> None:
        """That the diffusivity is positive all over the ranges, at several times of this path of the price."""
        used = self.uses("diffusivity")
        if not (ranged := [name for name in used if name in self.ranges]) or not {"t", "p"} & set(used):
            return
        x, tried = np.linspace(*self.domain, CHECKED_POINTS // 10), self.named.spread(ranged)
        corners: Any = np.transpose(list(tried.values()))[:CHECKED_VALUES] if callable(self.diffusivity) else []
        markets = [self.central.at(**dict(zip(tried, values, strict=True))) for values in corners]
        for sample in np.linspace(0, len(times) - 1, CHECKED_TIMES).astype(int):
            time, price = times[sample], prices[sample]
            self._check_over_ranges("diffusivity", t=self.formula_time(time), p=price, f=0.0, rate=0.0)
            for market in markets:
                try:
                    market.coefficient("diffusivity", x, time, price)
                except InputError as error:
                    values = ", ".join(f"{name} = {market.named[name]:g}" for name in ranged)
                    raise InputError(f"with {values}, {error}. Narrow the range") from error

    def __repr__(self) -> str:
        return f"Market({', '.join(f'{name}={value!r}' for name, value in self.kept().items())})"

    def __hash__(self) -> int:
        """A user's function need not have a hash."""
        return hash((self.domain, *(value for value in vars(self).values() if isinstance(value, float | str))))

    def kept(self) -> Json:
        """Without what is at its default, so that the paper's model is stored as it always was."""
        written = {it.name: coefficients.as_written(getattr(self, it.name)) for it in fields(self)}
        written["parameters"] = dict(self.named) or None
        return {it.name: written[it.name] for it in fields(self) if written[it.name] != it.default}

    @property
    def record(self) -> Json:
        """For a summary. Of a Python function it holds only the name. A formula that is a number stands as both."""
        numbers = {name: value for name, value in vars(self).items() if isinstance(value, Resolved)}
        record: Json = self.kept() | {name: float(value) for name, value in numbers.items()}
        for option in self.functions:
            record[option] = {"function": _name_of(getattr(self, option))}
            if option in NAMES and (named := coefficients.named_arguments(getattr(self, option))):
                record[option]["arguments"] = list(named)
        return record | ({"formulas": {name: value.formula for name, value in numbers.items()}} if numbers else {})

    @classmethod
    def from_record(cls, record: Json) -> "Market":
        own = {it.name: record[it.name] for it in fields(cls) if it.name in record} | record.get("formulas", {})
        for name, value in own.items():
            if isinstance(value, dict) and name != "parameters":
                own[name] = Unsaved(name, value["function"], tuple(value.get("arguments", ())))
        return cls(**own)

    @property
    def functions(self) -> list[str]:
        """The names of the arguments that are Python functions."""
        return [name for name, value in self.kept().items() if callable(value)]

    @property
    def general_terms(self) -> list[str]:
        """The names of the arguments by which it differs from the paper's model."""
        return _beyond_the_paper(vars(self))

    @property
    def named(self) -> Parameters:
        """Its parameters, which may be none."""
        return self.parameters if isinstance(self.parameters, Parameters) else _NO_PARAMETERS

    @property
    def ranges(self) -> dict[str, Range]:
        """Low and high, for each parameter that is to be fitted."""
        return self.named.ranges

    def at(self, /, **values: float | Range) -> "Market":
        """The same market, with these values for its parameters."""
        if unknown := [name for name in values if name not in self.named]:
            raise InputError(f"the market has no parameter {unknown[0]}; it has {', '.join(self.named) or 'none'}")
        return replace(self, parameters={**self.named, **values})

    @property
    def central(self) -> "Market":
        """With each parameter that has a range at the middle of it."""
        return self.at(**{name: sum(ends) / 2 for name, ends in self.ranges.items()})

    @property
    def plain(self) -> "Market":
        """Without its parameters, if it is the paper's model once they are put in."""
        return self if self.general_terms else replace(self, **put_in(vars(self)))

    def scaled(self, name: str, factor: float) -> "Market":
        """With one coefficient multiplied by the factor, to test it against data. The re-entry may then exceed 1."""
        market = object.__new__(Market)
        vars(market).update(vars(self), **{name: coefficients.scaled(getattr(self, name), float(factor))})
        return market

    def uses(self, name: str) -> tuple[str, ...]:
        """Those of x, t, p, f, rate and the parameters on which a coefficient depends."""
        return coefficients.uses(name, getattr(self, name), self.named)

    @property
    def spare_parameters(self) -> list[str]:
        """Those that no coefficient uses, and which only a form of your own can."""
        used = {it for name in (*NUMBERS, *NAMES) for it in self.uses(name)} if self.parameters else ()
        return [name for name in self.named if name not in used]

    @property
    def is_nonlinear(self) -> bool:
        """Whether a coefficient depends on f or on the rate. A form of your own may be nonlinear besides."""
        return self.depends_on("f") or self.depends_on("rate")

    def depends_on(self, variable: str) -> bool:
        """Whether any coefficient does."""
        return any(variable in self.uses(name) for name in NAMES)

    def formula_time(self, time: Prices) -> Prices:
        """The t of the coefficients, at this time of the data."""
        return time - (self.time_origin or 0.0)

    def coefficient(self, name: str, x: Array, time: Any, price: Any, f: Any = 0.0, rate: Any = 0.0) -> Any:
        """Its values at the prices x and at this time of the data; or one number, if it is constant.

        x and f may have a row for each of several times, prices and rates. A negative f or rate counts as 0.
        """
        if isinstance(number := getattr(self, name), float):
            return number
        t, p, rate = (np.reshape(it, (-1, 1)) + np.zeros((len(np.atleast_2d(x)), 1)) for it in (time, price, rate))
        rows = np.atleast_2d(x)
        point = Point(rows, self.formula_time(t), p, np.broadcast_to(np.maximum(f, 0), rows.shape), rate.clip(0))
        values = coefficients.allowed(name, getattr(self, name), point, self.named)
        return np.broadcast_to(values, rows.shape).reshape(x.shape)

    def frozen_at(self, time: float, price: float) -> "Market":
        """The paper's model with the diffusivity that this one has there. It gives a run its scales.

        All coefficients are checked across the domain on the way, but at the price itself, where they may jump.
        Parameters that have a range are taken at its middle.
        """
        if not self.general_terms:
            return self
        if self.ranges:
            self._check_over_ranges("diffusivity", t=self.formula_time(time), p=price, f=0.0, rate=0.0)
            return self.central.frozen_at(time, price)
        x = np.linspace(*self.domain, CHECKED_POINTS)
        for name in NAMES:
            self.coefficient(name, x[x != price], time, price)
        diffusivity = np.mean(self.coefficient("diffusivity", np.array([price]), time, price))
        return Market(self.domain, float(self.cost), float(diffusivity))

    @property
    def width(self) -> float:
        return self.domain[1] - self.domain[0]

    @property
    def price_range(self) -> tuple[float, float]:
        """The open interval in which the model holds: traders must re-enter inside the domain."""
        cost = self.cost if isinstance(self.cost, float) else 0.0  # it is still to be fitted
        return self.domain[0] + cost, self.domain[1] - cost

    @property
    def unit_cost(self) -> float:
        return self.cost / self.width

    @property
    def time_scale(self) -> float:
        """One unit of scaled time, width²/D."""
        return self.width * (self.width / self.diffusivity)

    @property
    def rate_scale(self) -> float:
        """One unit of scaled rate, D/width. Densities keep their values."""
        return self.diffusivity / self.width

    def to_unit(self, price: Prices) -> Prices:
        return (price - self.domain[0]) / self.width - HALF_WIDTH

    def from_unit(self, x: Prices) -> Prices:
        return self.domain[0] * (HALF_WIDTH - x) + self.domain[1] * (HALF_WIDTH + x)

    def unit_duration(self, name: str, duration: float) -> float:
        scaled = positive(name, duration) / self.time_scale
        if not UNIT_TIMES[0] <= scaled <= UNIT_TIMES[1]:
            raise InputError(
                f"{name} {duration:g} is {scaled:.1e} times the market's time scale, width²/diffusivity; it must be "
                f"{UNIT_TIMES[0]:g} to {UNIT_TIMES[1]:g} times. Check the units of the time and the diffusivity"
            )
        return scaled

    def check_prices(self, price: Array | float) -> None:
        low, high = self.price_range
        prices = np.atleast_1d(price)
        outside = (prices <= low) | (prices >= high)
        if outside.any():
            raise InputError(
                f"price {prices[outside][0]:.10g} is outside ({low:.10g}, {high:.10g}), the domain less one cost at "
                "each end; widen the domain or lower the cost"
            )

    def stationary_price(self, buyers: Prices, vendors: Prices) -> Prices:
        """p∞ = (L − a/2)(Mˡ − Mʳ)/(Mˡ + Mʳ) from the centre, for two positive masses."""
        self._check_settles()
        left, right = numbers("buyers", buyers), numbers("vendors", vendors)
        return self.from_unit((1 - self.unit_cost) / 2 * (left - right) / (left + right))  # type: ignore[return-value]

    def stationary_rate(self, buyers: float, vendors: float) -> float:
        """Λ∞ = D (Mˡ + Mʳ)/(a (2L − a))."""
        self._check_settles()
        traders: Any = numbers("buyers", buyers) + numbers("vendors", vendors)
        return self.diffusivity * traders / (self.cost * (self.width - self.cost))

    def _check_settles(self) -> None:
        if terms := self.general_terms:
            raise InputError(
                f"the stationary state is that of the paper's model, and this market has its own {terms[0]}"
            )


_DEFAULTS = {it.name: it.default for it in fields(Market) if it.kw_only}
TERMS = tuple(_DEFAULTS)  # the keywords of a Market
_NO_PARAMETERS = Parameters()


def general_terms(options: Json) -> list[str]:
    """Of these arguments of a Market, which may be only some, the names of those that make it general."""
    named = Parameters(options.get("parameters"))
    given = {name: value for name, value in options.items() if value is not None}
    checked = {name: coefficients.checked(name, given[name], named) for name in given if name in (*NAMES, "reentry")}
    return _beyond_the_paper(given | checked | {"parameters": named})


def put_in(options: Json) -> Json:
    """These arguments of the paper's model, which may be only some, with numbers in the place of its formulas."""
    named = Parameters(options.get("parameters"))
    written = {name: it for name, it in options.items() if name in (*NUMBERS, *NAMES) and it is not None}
    used = {it for name, coefficient in written.items() for it in coefficients.uses(name, coefficient, named)}
    if spare := [name for name in named if name not in used]:
        raise unused(spare[0])
    numbers: Json = {name: coefficients.checked(name, coefficient, named) for name, coefficient in written.items()}
    return options | {name: float(number) for name, number in numbers.items()} | ({"parameters": None} if named else {})


def _beyond_the_paper(checked: Json) -> list[str]:
    def is_beyond(name: str, value: Any) -> bool:
        if name == "parameters":
            return bool(value and value.ranges)
        if name == "diffusivity":
            return not isinstance(value, float)
        return name in _DEFAULTS and name != "time_origin" and value != _DEFAULTS[name]

    return [name for name, value in checked.items() if is_beyond(name, value)]


def unused(parameter: str) -> InputError:
    return InputError(f"nothing uses the parameter {parameter}; put it into a formula, or leave it out")


def _name_of(function: Callable[..., Any]) -> str:
    return function.name if isinstance(function, Unsaved) else getattr(function, "__name__", type(function).__name__)
