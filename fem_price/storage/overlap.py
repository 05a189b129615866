"""`overlap.npz`: the posterior of an estimate of the Boltzmann-type model. The summary holds its market and verdict."""

from pathlib import Path
from typing import Any

import numpy as np

from ..estimators.overlap.posterior import OverlapPosterior
from ..market import Market
from ..noise import Noise
from ..results import Posterior
from .summary import FORMAT_VERSION

_ARRAYS = ("vertices", "state", "deviations", "log_deviations", "unexplained")
_NOISES = ("price", "rate", "typical_rate")


def write_overlap(path: Path, posterior: Posterior) -> None:
    arrays = {name: getattr(posterior, name) for name in (*_ARRAYS, "collision_rate")}
    np.savez(path, format_version=FORMAT_VERSION, noise=[getattr(posterior.noise, name) for name in _NOISES], **arrays)


def overlap_from(arrays: dict[str, Any], market: Market, results: dict[str, Any]) -> OverlapPosterior:
    return OverlapPosterior(
        market=market,
        collision_rate=float(arrays["collision_rate"]),
        noise=Noise(**dict(zip(_NOISES, arrays["noise"].tolist(), strict=True))),
        **{name: arrays[name] for name in _ARRAYS},
        **{name: results[name] for name in ("time", "explains", "verdict", "innovations")},
    )
