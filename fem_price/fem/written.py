"""A side's form as its function writes it now: checked, and known by its own terms and never by that function."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache, cached_property, lru_cache
from itertools import product
from types import MappingProxyType
from typing import Any

import numpy as np

from ..errors import FemPriceError, InputError
from ..forms.side import END, Coefficients, MovingSide
from ..support.threads import kept_during_call
from .assembly import assembler
from .backend import ufl
from .symbols import Sign, Symbol, guarded, spelled

UNMARKED = ("everywhere", "otherwise")
NEGLIGIBLE = 1e-9  # of a term's size at the end of the domain


class Symbols:
    """The arguments of a form on one space."""

    def __init__(self, space: Any) -> None:
        self.trial, self.test = ufl.TrialFunction(space), ufl.TestFunction(space)
        self.named = cache(lambda name: (Sign if name == "side.sign" else Symbol)(space, name))
        self.f = self.named("f")
        where = (self.named(f"side.{name}") for name in MovingSide._fields)
        self.side = MovingSide(*where, rate=self.named("side.rate"))
        self.market = Coefficients(*(self.named(f"market.{name}") for name in Coefficients._fields))

    def parameter(self, name: str) -> Symbol:
        return self.named(f'market.parameters["{name}"]')


class WrittenForm:
    """Two are equal if they have the same terms in the same symbols, and in the same constants of the user's."""

    def __init__(self, equation: Callable[..., Any], parameters: tuple[str, ...], symbols: Symbols) -> None:
        self._equation = equation
        self.symbols, self._parameters = symbols, {name: symbols.parameter(name) for name in parameters}
        market = symbols.market._replace(parameters=MappingProxyType(_Parameters(self._parameters)))
        try:
            self.form = guarded(equation, symbols.trial, symbols.test, symbols.side._replace(), market)
            if not isinstance(self.form, ufl.Form):
                raise TypeError(f"it gave a {type(self.form).__name__}; does each term end in dx?")
            self._check_terms()
            self._key = _identity(self.form)
        except FemPriceError:
            raise
        except Exception as error:
            raise InputError(
                "the equation must give a UFL form of (f, v, side, market), written with UFL's functions, such as "
                f"ufl.exp and ufl.conditional ({type(error).__name__}: {error})"
            ) from error

    def __eq__(self, other: object) -> bool:
        return isinstance(other, WrittenForm) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def in_symbols(self, symbols: Symbols) -> "WrittenForm":
        """Written again, for another mesh."""
        return WrittenForm(self._equation, tuple(self._parameters), symbols)

    def _check_terms(self) -> None:
        for term in self.form.integrals():
            kind, mark = term.integral_type(), term.subdomain_id()
            if kind not in ("cell", "exterior_facet"):
                raise refused(term, "end in dx, side.ds or ds")
            if mark not in UNMARKED and (kind, mark) != ("exterior_facet", END):
                raise refused(
                    term,
                    f"have a measure with no mark, since the mesh has none, and not the mark {mark}. Use side.ds for "
                    "the end of the domain, or ufl.conditional on side.x for a part of it",
                )
            numbers = [it.value() for it in ufl.algorithms.extract_type(term, ufl.classes.ScalarValue)]
            numbers += [getattr(it, "value", math.nan) for it in ufl.algorithms.extract_type(term, ufl.Constant)]
            if not all(np.isrealobj(it) and np.isfinite(it).all() for it in numbers):
                raise refused(term, "hold only numbers and constants that have a real, finite value")
            is_foreign = term.ufl_domain() != self.symbols.test.ufl_function_space().ufl_domain()
            if is_foreign or not all(isinstance(it, Symbol) for it in ufl.algorithms.extract_coefficients(term)):
                raise refused(
                    term,
                    "hold no Function or mesh of your own, since the side's mesh moves. Write it in side.x, or give "
                    "it to a coefficient of the market as a Python function of (x, t, p)",
                )

    @cached_property
    def terms(self) -> list[Any]:
        """Its integrals, with a symbol for f in the place of the trial function. Each is linear in v."""
        from ufl.algorithms.check_arities import ArityMismatch, check_form_arity

        f, v, terms = self.symbols.f, self.symbols.test, []
        for term in self.form.integrals():
            try:
                in_f = ufl.algorithms.expand_derivatives(ufl.replace(ufl.Form([term]), {self.symbols.trial: f}))
                check_form_arity(in_f, (v,))
                if in_f.integrals() and in_f.arguments() != (v,):
                    raise ArityMismatch("it has no v")
            except (Exception, ArityMismatch) as error:
                raise refused(term, f"be linear in v ({type(error).__name__}: {error})") from error
            terms += in_f.integrals()
        if f not in ufl.Form(terms).coefficients():
            raise InputError("the equation must have a term in f")
        return terms

    @property
    @lru_cache(maxsize=16)  # noqa: B019  Equal forms share the answer
    def is_linear(self) -> bool:
        """In f, and free of the rate. A condition on f has no derivative, and is nonlinear all the same."""
        f, form = self.symbols.f, ufl.Form(self.terms)
        slope = ufl.algorithms.expand_derivatives(ufl.derivative(form, f, self.symbols.trial))
        conditions = ufl.algorithms.extract_type(form, ufl.classes.Condition)
        depends = any(f in ufl.algorithms.extract_coefficients(it) for it in (slope, *conditions))
        return not depends and not self.uses_rate

    @property
    def uses_rate(self) -> bool:
        return any(it is self.symbols.side.rate for it in self.form.coefficients())

    @property
    def uses_time(self) -> bool:
        return any(it is self.symbols.side.time for it in self.form.coefficients())

    @property
    def parameters(self) -> list[str]:
        """The names of those that it uses."""
        return [name for name, symbol in self._parameters.items() if symbol in self.form.coefficients()]

    def term_in_mesh_coordinate(self) -> Any:
        """The first that holds `SpatialCoordinate`, or None."""
        return next((it for it in self.terms if ufl.algorithms.extract_type(it, ufl.SpatialCoordinate)), None)

    def term_at_price(
        self, times: Sequence[float], price: float, ends: Mapping[int, float], parameters: Mapping[str, float]
    ) -> Any:
        """The first in plain `ds` that is not zero at the price, though f is; or None. `ends` are by sign."""
        symbols, side = self.symbols, self.symbols.side
        normal = ufl.FacetNormal(self.form.ufl_domain())
        given = {symbol: parameters[name] for name, symbol in self._parameters.items()} | {side.price: price}
        given |= dict.fromkeys((*symbols.market, side.velocity, side.rate, symbols.test), _with_slope(1.0))

        def size(term: Any, time: float, sign: int, x: float) -> float:
            here = {side.time: time, side.sign: sign, side.x: _with_slope(x), symbols.f: _with_slope(float(x != price))}
            here[normal] = (sign if x == price else -sign,)
            try:
                return abs(term.integrand()((x - price,), given | here))
            except (ArithmeticError, TypeError, ValueError):
                return math.nan

        for term in self.terms:
            if term.integral_type() == "exterior_facet" and term.subdomain_id() != END:
                for time, (sign, end) in product(times, ends.items()):
                    at_price = size(term, time, sign, price)
                    if at_price and not at_price < NEGLIGIBLE * size(term, time, sign, end):
                        return term
        return None


def _with_slope(value: float) -> Callable[..., float]:
    """A function for UFL to evaluate, whose derivatives are all 1."""
    return lambda x, derivatives=(): 1.0 if derivatives else value


class _Parameters(dict[str, Any]):
    def __missing__(self, name: str) -> Any:
        raise InputError(f"the equation uses the parameter {name!r}, which is not among the market's parameters")


def _identity(form: Any) -> tuple[Any, ...]:
    """A signature numbers the symbols as they come, and so cannot tell one from another."""
    return form.signature(), *map(id, form.coefficients()), *map(id, form.constants())


def refused(term: Any, rule: str) -> InputError:
    return InputError(f"each term of the equation must {rule}. This one does not: {spelled(term.integrand())}")


@cache
def _on_one_cell() -> Symbols:
    return Symbols(assembler(1, 1).arguments[0].ufl_function_space())


def written(equation: Callable[..., Any], parameters: tuple[str, ...] = ()) -> WrittenForm:
    """To be looked at, and not assembled."""
    return kept_during_call((id(equation), parameters), lambda: WrittenForm(equation, parameters, _on_one_cell()))


def is_heat_equation(equation: Callable[..., Any]) -> bool:
    """Whether nothing but a constant diffusion is left of it, on a mesh at rest and with the paper's coefficients."""
    try:
        return _is_heat_equation(written(equation))
    except InputError:  # it is surely changed, and assembling it will say what is wrong
        return False


@lru_cache(maxsize=4)
def _is_heat_equation(equation: WrittenForm) -> bool:
    symbols = equation.symbols
    f, v, side, market = symbols.trial, symbols.test, symbols.side, symbols.market
    absent = dict.fromkeys((side.velocity, market.drift, market.cancellation, market.deposition), ufl.zero())
    try:
        left = ufl.replace(equation.form, absent)
    except (ArithmeticError, ValueError):  # it divides by one of them
        return False
    return _identity(left) == _identity(market.diffusivity * f.dx(0) * v.dx(0) * ufl.dx)
