"""The parameters of the model, and the scaling to the unit problem that the solvers work on."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any, TypeVar

import numpy as np

from . import coefficients
from .coefficients import Coefficient, Unsaved
from .errors import InputError
from .support.arrays import Array, numbers
from .support.checks import finite, positive
from .support.values import Json, Value

Prices = TypeVar("Prices", float, Array)

HALF_WIDTH = 0.5  # the paper's L, after scaling
SIGNS = (1, -1)  # of the density, and of the way from the end of the domain to the price: buyers, then vendors
THINNEST_COST = 1e-6  # of the domain's width: the transform sums width/cost shifted copies of the density
UNIT_TIMES = (1e-12, 1e6)  # in width²/D: outside this, nothing moves or everything has long settled
CHECKED_POINTS = 1001  # across the domain, at which the coefficients are checked before a run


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
    time_origin   the time of the data at which t is 0. By default 0, or for dated data the first day's midnight

    D, b, ν and λ may each be a number, a formula in x, t and p, or a function of (x, t, p) where x is an array.
    With the first three arguments alone, and D a number, this is the paper's model. Any other market is *general*.
    """

    domain: tuple[float, float]
    cost: float
    diffusivity: Any  # a Coefficient. Most of the library takes only the paper's model, where it is a float
    _: KW_ONLY
    drift: Coefficient = 0.0
    cancellation: Coefficient = 0.0
    deposition: Coefficient = 0.0
    reentry: float = 1.0
    equation: Callable[..., Any] | None = None
    time_origin: float | None = None

    def __post_init__(self) -> None:
        if np.shape(self.domain) != (2,):
            raise InputError(f"domain must be a pair (low, high), not {self.domain!r}")
        low, high = (finite("domain", end) for end in self.domain)
        if not low < high:
            raise InputError(f"domain must run from low to high, not from {low:g} to {high:g}")
        object.__setattr__(self, "domain", (low, high))
        object.__setattr__(self, "cost", positive("cost", self.cost))
        for name in coefficients.NAMES:
            object.__setattr__(self, name, coefficients.checked(name, getattr(self, name)))
        object.__setattr__(self, "reentry", finite("reentry", self.reentry))
        if not 0 <= self.reentry <= 1:
            raise InputError(f"reentry is a share, and must be from 0 to 1, not {self.reentry:g}")
        if self.equation is not None and not callable(self.equation):
            raise InputError(f"equation must be a function that gives a UFL form, not {self.equation!r}")
        if self.time_origin is not None:
            object.__setattr__(self, "time_origin", finite("time_origin", self.time_origin))
        if not THINNEST_COST <= self.unit_cost < HALF_WIDTH:
            raise InputError(
                f"cost {self.cost:g} must be under half the domain's width ({self.width:g}) and at least "
                f"{THINNEST_COST:g} of it; change the cost or the domain"
            )

    def __repr__(self) -> str:
        return f"Market({', '.join(f'{name}={value!r}' for name, value in self.kept().items())})"

    def kept(self) -> Json:
        """Without what is at its default, so that the paper's model is stored as it always was."""
        return {it.name: value for it in fields(self) if (value := getattr(self, it.name)) != it.default}

    @property
    def record(self) -> Json:
        """For a summary. Of a Python function it holds only the name."""
        names = {option: getattr(self, option) for option in self.functions}
        return self.kept() | {option: {"function": _name_of(function)} for option, function in names.items()}

    @classmethod
    def from_record(cls, record: Json) -> "Market":
        own = {it.name: record[it.name] for it in fields(cls) if it.name in record}
        unsaved: Json = {
            name: Unsaved(name, value["function"]) for name, value in own.items() if isinstance(value, dict)
        }
        return cls(**own | unsaved)

    @property
    def functions(self) -> list[str]:
        """The names of the arguments that are Python functions."""
        return [name for name, value in self.kept().items() if callable(value)]

    @property
    def general_terms(self) -> list[str]:
        """The names of the arguments by which it differs from the paper's model."""
        return general_terms(self.kept())

    def formula_time(self, time: float) -> float:
        """The t of the coefficients, at this time of the data."""
        return time - (self.time_origin or 0.0)

    def coefficient(self, name: str, x: Array, time: float, price: float) -> Any:
        """Its values at the prices x and at this time of the data; or one number, if it is constant."""
        return coefficients.evaluated(name, getattr(self, name), x, self.formula_time(time), price)

    def frozen_at(self, time: float, price: float) -> "Market":
        """The paper's model with the diffusivity that this one has there. It gives a run its scales.

        All coefficients are checked across the domain on the way, but at the price itself, where they may jump.
        """
        if not self.general_terms:
            return self
        x = np.linspace(*self.domain, CHECKED_POINTS)
        for name in coefficients.NAMES:
            self.coefficient(name, x[x != price], time, price)
        diffusivity = np.mean(self.coefficient("diffusivity", np.array([price]), time, price))
        return Market(self.domain, self.cost, float(diffusivity))

    @property
    def width(self) -> float:
        return self.domain[1] - self.domain[0]

    @property
    def price_range(self) -> tuple[float, float]:
        """The open interval in which the model holds: traders must re-enter inside the domain."""
        return self.domain[0] + self.cost, self.domain[1] - self.cost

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


def general_terms(options: Json) -> list[str]:
    """Of these arguments of a Market, which may be only some, the names of those that make it general."""
    found = []
    for name, value in options.items():
        if name in coefficients.NAMES and value is not None:
            value = coefficients.checked(name, value)
        if (name == "diffusivity" and not isinstance(value, float | None)) or (
            name in _DEFAULTS and name != "time_origin" and value not in (None, _DEFAULTS[name])
        ):
            found.append(name)
    return found


def _name_of(function: Callable[..., Any]) -> str:
    return function.name if isinstance(function, Unsaved) else getattr(function, "__name__", type(function).__name__)
