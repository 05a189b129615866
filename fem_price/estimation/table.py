"""The one table of estimators, and of the model in models/table.py to which each belongs.

Each is imported on first use, to keep the start-up short.
"""

from dataclasses import dataclass, fields
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from ..book import Book
from ..errors import InputError
from ..models.table import model_named
from ..series import Series
from ..support.checks import one_of
from ..support.values import Options

if TYPE_CHECKING:
    from ..estimators.protocol import BookEstimator, Estimator


@dataclass(frozen=True)
class Method:
    estimator: str  # where its class is
    model: str
    reads: type = Series
    general: bool = False  # whether it takes general markets
    fits_parameters: bool = False  # whether it also takes those that have a range to fit, or are nonlinear


METHODS = {  # the first of a model that reads the data is its default
    "control": Method("fem_price.estimators.control.state:Control", "lasry-lions", general=True),
    "bayes": Method("fem_price.estimators.bayes.estimator:Bayes", "lasry-lions"),
    "4dvar": Method(
        "fem_price.estimators.variational.lasry_lions.estimator:FourDVar",
        "lasry-lions",
        general=True,
        fits_parameters=True,
    ),
    "boltzmann": Method("fem_price.estimators.variational.boltzmann.estimator:GaussNewton", "boltzmann"),
    "book": Method("fem_price.estimators.book.estimator:HeatFlow", "lasry-lions", reads=Book),
}


def methods_of(model: str, reads: type = Series) -> tuple[str, ...]:
    model_named(model)
    return tuple(name for name, method in METHODS.items() if method.model == model and method.reads is reads)


def method_for(model: str, method: str | None, reads: type = Series, fits_parameters: bool = False) -> str:
    """If it is None, the model's default; with `fits_parameters`, its first method that does so, if it has one."""
    own = methods_of(model, reads)
    if not own:
        raise InputError(f"the model {model} has no method that reads a {reads.__name__}; leave it out")
    if method is None:
        return next((name for name in own if fits_parameters and METHODS[name].fits_parameters), own[0])
    if METHODS[one_of("method", method, METHODS)].reads is not reads:
        needs = "a book and no other data" if METHODS[method].reads is Book else "prices and rates, not a book alone"
        raise InputError(f"the method {method} needs {needs}; give that, or leave the method out")
    if method not in own:
        has = "one estimator" if len(own) == 1 else f"the methods {', '.join(own)}"
        raise InputError(f"the model {model} has {has}, so the method {method} does not apply; leave it out")
    return method


def estimator_named(method: str) -> "Estimator":
    return resolve_name(METHODS[method].estimator)()


def book_estimator_named(method: str) -> "BookEstimator":
    return resolve_name(METHODS[method].estimator)()


def option_names(method: str) -> set[str]:
    return {field.name for field in fields(estimator_named(method).Settings)}


def settings_for(method: str, options: Options) -> Any:
    for name in sorted(options.keys() - option_names(method)):
        models = {row.model for other, row in METHODS.items() if name in option_names(other)}
        where = (
            f": it applies only to the model {models.pop()}" if models and METHODS[method].model not in models else ""
        )
        raise InputError(f"the method {method} has no option {name}{where}")
    return estimator_named(method).Settings(**options)
