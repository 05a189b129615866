"""A filter's state as a NumPy archive of plain arrays and one JSON text. Nothing is pickled."""

import json
import zipfile
import zlib
from dataclasses import asdict
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..market import Market
from ..noise import Noise
from ..results import Posterior
from ..support.atomic import staged
from ..support.checks import finite
from .estimator import Estimator
from .kalman import State
from .posterior import Gaussian
from .settings import BayesSettings
from .verdict import Record, Tally

FORMAT_VERSION = 1
KIND = "fem-price filter"
MOST_BYTES = 2**26


def save_estimator(estimator: Estimator, path: Path) -> None:
    """F is stored by its values at points: the basis is computed, and another machine may turn it differently."""
    kalman, state, arrays = estimator.kalman, estimator.state, {}
    header = {
        "kind": KIND,
        "format_version": FORMAT_VERSION,
        "market": asdict(kalman.market),
        "noise": asdict(kalman.noise),
        "resolution": kalman.modes.resolution,
        "clock": estimator.clock,
        "record": asdict(estimator.record),
        "state": state and {name: value for name, value in vars(state).items() if name not in ("mean", "root")},
    }
    if state:
        x = np.linspace(-0.5, 0.5, 4 * kalman.modes.count + 1)
        values = kalman.modes.values(x).T
        arrays = {"x": x, "mean": state.mean @ values, "root": state.root @ values}
    with staged(path.parent) as scratch, (scratch / path.name).open("wb") as file:
        np.savez(file, header=json.dumps(header), **arrays)  # type: ignore[arg-type]


def save_posterior(posterior: Posterior, path: Path) -> None:
    assert isinstance(posterior, Gaussian)
    kalman = posterior._kalman
    estimator = Estimator(kalman.market, kalman.noise, kalman.modes, "plain")
    estimator.state, estimator.record = posterior._state, posterior.record
    save_estimator(estimator, path)


def load_posterior(path: Path) -> Posterior:
    return load_estimator(path).posterior()


def load_estimator(path: Path) -> Estimator:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
                raise ValueError("it is far too large")
        with np.load(path, allow_pickle=False) as arrays:
            header = json.loads(str(arrays["header"]))
            if header["kind"] != KIND:
                raise ValueError("it is of another kind")
            if header["format_version"] != FORMAT_VERSION:
                raise ValueError(f"its format version is {header['format_version']}, so it needs a newer fem-price")
            market = Market(**header["market"])
            modes = BayesSettings(**header["resolution"]).discretise(market)
            estimator = Estimator(market, Noise(**header["noise"]), modes, header["clock"])
            estimator.record = Record(**{name: Tally(**tally) for name, tally in header["record"].items()})
            if header["state"]:
                stored = np.asarray_chkfinite(np.vstack([arrays["mean"], arrays["root"]]))
                fitted = np.linalg.lstsq(modes.values(arrays["x"]), stored.T, rcond=None)[0].T
                for name, value in header["state"].items():
                    finite(name, value)
                estimator.state = State(fitted[0].copy(), np.linalg.qr(fitted[1:], mode="r"), **header["state"])
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    except (ValueError, KeyError, TypeError, AttributeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path} cannot be loaded as a saved filter: {error}") from None
    return estimator
