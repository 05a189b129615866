"""The names of the two models, and of the estimators that belong to each."""

from typing import Any

from ..errors import InputError
from ..support.checks import one_of

LASRY_LIONS, BOLTZMANN = MODELS = "lasry-lions", "boltzmann"
METHODS = ("control", "bayes")  # of the first; the second has one estimator, which goes by the model's name


def is_boltzmann(model: str, collision_rate: float | str | None = None) -> bool:
    """Refuses an unknown model, and a collision rate for the model that has none."""
    if one_of("model", model, MODELS) != BOLTZMANN and collision_rate is not None:
        raise InputError(f"a collision rate applies only to the model {BOLTZMANN}; choose that model, or leave it out")
    return model == BOLTZMANN


def estimator_for(model: str, method: str | None, collision_rate: float | str | None = None) -> str:
    if not is_boltzmann(model, collision_rate):
        return METHODS[0] if method is None else one_of("method", method, METHODS)
    if method is not None:
        raise InputError(
            f"the model {BOLTZMANN} has one estimator, so the method {method} does not apply; leave it out"
        )
    return BOLTZMANN


def selecting(estimator: str) -> dict[str, Any]:
    """The keywords with which `reconstruct` runs it."""
    return {"model": estimator} if estimator == BOLTZMANN else {"method": estimator}
