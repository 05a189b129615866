"""Opening pickles. Ours call `fem_price._restore` with a kind, a version and fields, and so name no inner module.

Release 0.2 pickled its classes by name. Those that have since moved or gone have a stand-in here, to which
`fem_price._Gone` leads. A stand-in turns itself into today's value once its attributes have arrived.
"""

import json
from collections.abc import Callable
from dataclasses import asdict
from pkgutil import resolve_name
from typing import Any, Self

import numpy as np

from ..errors import InputError
from ..estimation.table import estimator_named
from ..estimators.protocol import State
from ..overlap import Overlap as Overlap
from ..results import MarketFit as MarketFit
from ..results import Posterior
from ..support.pickling import PICKLE_VERSION
from ..support.values import Options
from .older_verdicts import fit_with_verdict, with_verdict

_HOMES = {  # of the kinds that are not in fem_price.results
    "Book": "book:Book",
    "Density": "density:Density",
    "Filter": "estimation.live:Filter.from_arrays",
    "Findings": "hyperparameters:Findings.from_kept",
    "Market": "market:Market",
    "Noise": "noise:Noise",
    "Notice": "notices:Notice",
    "Overlap": "overlap:Overlap",
    "Series": "series:Series",
    "StoredInterval": "results.answers:StoredInterval",
}
_WITH_VERDICT: dict[str, Callable[[Any], Any]] = {"Estimate": with_verdict, "MarketFit": fit_with_verdict}


def restored(kind: str, version: int, fields: Options) -> Any:
    if version > PICKLE_VERSION:
        raise InputError(f"this pickle of a {kind} has the version {version}, so it needs a newer fem-price")
    if kind == "State":
        return estimator_named(fields["method"]).State.from_arrays(fields["arrays"])
    if kind == "Estimate" and isinstance(fields.get("state"), State):
        fields = fields | {"state": fields["state"].with_record(fields["parameters"])}
    value = resolve_name("fem_price." + _HOMES.get(kind, f"results:{kind}"))(**fields)
    if kind in _WITH_VERDICT and "verdict" not in fields:
        return _WITH_VERDICT[kind](value)
    return value


class _StandIn:
    """Holds the attributes of an instance, or the `items` of a named tuple."""

    def __new__(cls, *items: Any) -> Self:
        made = super().__new__(cls)
        vars(made)["items"] = items
        return made

    def become(self, value: Any) -> None:
        self.__dict__, self.__class__ = vars(value), type(value)


Belief = Evidence = Member = Modes = Operator = System = Tally = _StandIn


class Findings(_StandIn):
    def __setstate__(self, old: Options) -> None:
        self.become(restored("Findings", 1, old))


class Mixture(_StandIn):
    def __setstate__(self, old: Options) -> None:
        """By way of the saved filter's format 2."""
        from ..estimators.bayes.storage import from_arrays
        from ..models.lasry_lions.heat import HeatProblem

        modes, evidence, beliefs = old["members"][0].modes, old["evidence"], [it.items for it in old["beliefs"]]
        header = {name: old[name] for name in ("weights", "clock", "bin", "warnings")} | {
            "kind": "fem-price filter",
            "format_version": 2,
            "members": [{"market": it.market.kept(), "noise": asdict(it.noise)} for it in old["members"]],
            "resolution": modes.resolution,
            "evidence": {name: _attributes(getattr(evidence, name)) for name in ("price", "rate")}
            | {"flow_odds": evidence.flow_odds, "objection": evidence.objection},
            "courses": [dict(zip(it[3].dtype.names, it[3].tolist(), strict=True)) for it in beliefs],
        }
        x = np.linspace(-0.5, 0.5, 4 * modes.count + 1)
        space = HeatProblem(modes.cost, modes.resolution["cells"], modes.resolution["degree"]).space
        arrays = {"header": np.array(json.dumps(header)), "x": x, "modes": space.evaluation(x) @ modes.basis}
        for name, place in (("mean", 0), ("root", 1), ("added", 2), ("ring", 4)):
            arrays[name] = np.array([it[place] for it in beliefs])
        self.become(from_arrays(arrays))


class GaussianPosterior(_StandIn):
    def __setstate__(self, old: Options) -> None:
        from ..estimators.bayes.estimator import BayesState

        self.become(_posterior(BayesState(old["mixture"]), old))


class OverlapPosterior(_StandIn):
    def __setstate__(self, old: Options) -> None:
        noise = [old["noise"].price, old["noise"].rate, old["noise"].typical_rate]
        arrays = old | old["market"].kept() | {"noise": np.array(noise)}
        self.become(_posterior(estimator_named("boltzmann").State.from_arrays(arrays), old))


def _posterior(state: Any, old: Options) -> Posterior:
    return Posterior(state, old["explains"], old["verdict"], old["innovations"])


def _attributes(old: _StandIn) -> Options:
    return {name: value for name, value in vars(old).items() if name != "items"}
