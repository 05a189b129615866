"""Figures. Each function returns a Matplotlib `Figure` that needs no display."""

import logging
import os
import sys
from contextlib import suppress


def _import_matplotlib() -> None:
    """Our figures need no backend, but Matplotlib refuses to load if it inherits the name of one that it lacks."""
    backend, log = os.environ.pop("MPLBACKEND", None), logging.getLogger("matplotlib")
    level = log.level
    log.setLevel(logging.ERROR)  # without a writable home it makes do with a temporary cache, and need not say so
    try:
        import matplotlib.figure
    finally:
        log.setLevel(level)
        if backend is not None:
            os.environ["MPLBACKEND"] = backend
    if backend:
        with suppress(ValueError):
            matplotlib.rcParams["backend"] = backend


if "matplotlib" not in sys.modules:
    _import_matplotlib()
