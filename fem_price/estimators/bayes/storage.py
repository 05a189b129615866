"""A filter's state as a NumPy archive of plain arrays and one JSON text. Nothing is pickled.

Format 3 holds every component's coefficients, and the modes' values at points: the modes are computed, and another
machine may turn them differently. Format 2 lacked `burst_power` and the errors' growth, whose defaults it had, and
kept four more scalars, which are passed over. Format 1 held one component, as F's mean and covariance
root at points.
"""

import json
import zipfile
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path

import numpy as np
from scipy.linalg import block_diag

from ...errors import InputError
from ...market import Market
from ...noise import Noise
from ...notices import from_records
from ...residuals import ResidualStatistics, Tally
from ...support.arrays import Array
from ...support.atomic import staged
from ...support.checks import finite, one_of
from ...support.clock import CLOCKS
from ...support.values import Json
from .component import Component
from .kalman import GaussianState
from .mixture import Mixture
from .modes import ERRORS, Modes
from .scalars import MOST_WAVES, SCALARS
from .settings import BayesSettings

FORMAT_VERSION = 3
KIND = "fem-price filter"
MOST_BYTES = 2**26
STORED_AS = {"volatility": "agitation"}
SAME_MODES = 1e-9  # stored modes that are this near to ours are ours, and the coefficients load unchanged


def to_arrays(mixture: Mixture) -> dict[str, Array]:
    residuals = mixture.residuals
    header = {
        "kind": KIND,
        "format_version": FORMAT_VERSION,
        "members": [
            {"market": component.market.kept(), "noise": asdict(component.noise)} for component in mixture.components
        ],
        "weights": mixture.weights,
        "resolution": mixture.modes.resolution,
        "clock": mixture.clock,
        "bin": mixture.bin,
        "warnings": mixture.warnings,
        "notices": [notice.record for notice in mixture.warnings],
        "evidence": {name: asdict(tally) for name, tally in residuals.tallies.items()}
        | {"flow_odds": residuals.flow_odds, "objection": residuals.objection},
        "courses": [
            {STORED_AS.get(name, name): float(it.scalars[name]) for name in SCALARS.names or ()}
            for it in mixture.states
        ],
    }
    x = np.linspace(-0.5, 0.5, 4 * mixture.modes.count + 1)
    parts = {name: np.array([getattr(it, name) for it in mixture.states]) for name in ("mean", "root", "added", "ring")}
    return {"header": np.array(json.dumps(header)), "x": x, "modes": mixture.modes.values(x), **parts}


def from_arrays(arrays: Mapping[str, Array]) -> Mixture:
    header = json.loads(str(arrays["header"]))
    if header["kind"] != KIND:
        raise ValueError("it is of another kind")
    if header["format_version"] == 1:
        return _from_format_1(header, arrays)
    if header["format_version"] not in (2, FORMAT_VERSION):
        raise ValueError(f"its format version is {header['format_version']}, so it needs a newer fem-price")
    mixture = _without_states(header)
    stored, ours = np.asarray_chkfinite(arrays["modes"]), mixture.modes.values(arrays["x"])
    if stored.shape != ours.shape or len(header["courses"]) not in (0, len(mixture.components)):
        raise ValueError("its parts do not belong together")
    turn = np.eye(mixture.modes.count + ERRORS)
    if abs(stored - ours).max() > SAME_MODES:
        turn = block_diag(np.linalg.lstsq(ours, stored, rcond=None)[0].T, np.eye(ERRORS))
    parts = (np.asarray_chkfinite(arrays[name], dtype=float) for name in ("mean", "root", "added"))
    for mean, root, added, scalars, ring in zip(*parts, header["courses"], arrays["ring"], strict=True):
        mixture.states.append(_state(mixture.modes, mean @ turn, root @ turn, turn.T @ added @ turn, scalars))
        mixture.states[-1].ring[:] = np.asarray_chkfinite(ring)
    return mixture


def _without_states(header: Json) -> Mixture:
    markets = [Market(**component["market"]) for component in header["members"]]
    modes = BayesSettings(**header["resolution"]).discretise(markets[0])
    components = (Component(m, Noise(**it["noise"]), modes) for m, it in zip(markets, header["members"], strict=True))
    tallies = {name: Tally(**header["evidence"][name]) for name in ("price", "rate")}
    weights = tuple(finite("weight", weight) for weight, _ in zip(header["weights"], markets, strict=True))
    one_of("clock", header["clock"], CLOCKS)
    residuals = ResidualStatistics(
        tallies, **{name: header["evidence"].get(name) for name in ("flow_odds", "objection")}
    )
    warnings = from_records(header.get("warnings", ()), header.get("notices", ()))
    return Mixture(tuple(components), weights, header["clock"], header["bin"], residuals, [], warnings)


def _state(modes: Modes, mean: Array, root: Array, added: Array, scalars: dict[str, float]) -> GaussianState:
    """The compiled filter does not check its indices, so the shapes are checked here."""
    size = modes.count + ERRORS
    if (mean.shape, root.shape, added.shape) != ((size,), (modes.count, size), (size, size)):
        raise ValueError("its arrays have the wrong shapes")
    record = np.array(
        [tuple(finite(name, scalars[STORED_AS.get(name, name)]) for name in SCALARS.names or ())], dtype=SCALARS
    )[0]
    if not 0 <= record["waves"] <= MOST_WAVES:
        raise ValueError("it has too many waves")
    mean, root, added = map(np.ascontiguousarray, (mean, root, added))
    return GaussianState(mean, root, added, record, np.zeros(MOST_WAVES, dtype=complex))


def _from_format_1(header: Json, arrays: Mapping[str, Array]) -> Mixture:
    # Its tallies lack the squares of the products. For independent innovations they follow from the squares.
    tallies = {
        name: t | {"product_squares": t["squares"] ** 2 / max(t["count"], 1)} for name, t in header["record"].items()
    }
    mixture = _without_states(header | {"members": [header], "weights": [1.0], "bin": None, "evidence": tallies})
    if last := header["state"]:
        stored = np.asarray_chkfinite(np.vstack([arrays["mean"], arrays["root"]]))
        fitted = np.pad(
            np.linalg.lstsq(mixture.modes.values(arrays["x"]), stored.T, rcond=None)[0].T, ((0, 0), (0, ERRORS))
        )
        root = np.linalg.qr(fitted[1:], mode="r")[: mixture.modes.count]
        # There, the volatility could only widen a band.
        scalars = dict.fromkeys(SCALARS.names or (), 0.0) | last | {"agitation": max(last["agitation"], 1.0)}
        mixture.states.append(_state(mixture.modes, fitted[0], root, np.zeros((len(fitted[0]),) * 2), scalars))
    return mixture


def save_mixture(mixture: Mixture, path: Path) -> None:
    with staged(path.parent) as scratch, (scratch / path.name).open("wb") as file:
        np.savez(file, **to_arrays(mixture))  # type: ignore[arg-type]


def load_mixture(path: Path) -> Mixture:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(part.file_size for part in archive.infolist()) > MOST_BYTES:
                raise ValueError("it is far too large")
            if damaged := archive.testzip():
                raise ValueError(f"its part {damaged} is damaged")
        with np.load(path, allow_pickle=False) as archive:
            arrays = dict(archive)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    except Exception as error:  # a damaged archive makes zipfile and NumPy raise errors of almost any type
        raise InputError(f"{path} cannot be loaded as a saved filter: {error}") from None
    try:
        return from_arrays(arrays)
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"{path} cannot be loaded as a saved filter: {error}") from None
