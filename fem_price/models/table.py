"""The one table of models. Each is imported on first use, to keep the start-up short."""

from dataclasses import dataclass

from ..errors import InputError
from ..observed import NET_BUYING, PRICE, RATE, SPREAD, Quantity
from ..support.checks import one_of


@dataclass(frozen=True)
class Model:
    simulate: str  # where its function is
    observes: tuple[Quantity, ...]
    sides_apart: bool = False  # whether its state has buyers and vendors apart, or only their difference
    general: bool = False  # whether it takes general markets


DEFAULT_MODEL = "lasry-lions"
MODELS = {
    "lasry-lions": Model("fem_price.models.lasry_lions.simulation:simulate", (PRICE, RATE, NET_BUYING), general=True),
    "boltzmann": Model("fem_price.models.boltzmann.simulation:simulate", (PRICE, RATE, SPREAD), sides_apart=True),
}


def model_named(name: str) -> Model:
    return MODELS[one_of("model", name, MODELS)]


def check_orders(model: str, advice: str) -> None:
    if NET_BUYING not in model_named(model).observes:
        raise InputError(f"the model {model} has no outside orders; {advice}")
