"""The `fem-price` command: options in, a library call, results out.

Each command has a file, and imports the library inside its function, so that `--help` is quick and needs no DOLFINx.
To add one, write its file after the pattern of `forecast.py`, and list it in `cli` below.
"""

import atexit
import gc
import os
import sys
from typing import NoReturn

import click

from ..errors import FemPriceError, InputError
from ..support.launchers import is_first_process
from ..support.text import plain
from ..version import __version__
from . import backtest, compare, explain, forecast, impact, inspect, paper, reconstruct, simulate, sweep, twin
from .helping import Listing
from .terminal import echo, usage_message


@click.group(
    cls=Listing,
    commands=[
        module.command
        for module in (simulate, reconstruct, forecast, compare, impact, inspect, backtest, sweep, twin, paper, explain)
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
)
@click.version_option(__version__, prog_name="fem-price")
def cli() -> None:
    """Reconstruct buyers and vendors from price and trading rate in the Lasry-Lions model, and forecast the price."""


def main(arguments: list[str] | None = None) -> NoReturn:
    """Exits with 0 when done, 1 if a computation failed, and 2 for bad input or usage."""
    # The dense matrices are small, so threads only slow them, and under mpirun each rank would start its own.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    if arguments is None:
        # The process is ours. Collecting cycles while the libraries load, and again at exit, is a fifth of a short run.
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        sys.exit(cli.main(arguments, prog_name="fem-price", standalone_mode=False) or 0)
    except click.UsageError as error:
        if error.ctx and error.format_message().startswith("Usage:"):
            _fail(error.format_message(), 2)
        _fail(f"error: {usage_message(error)}", 2)
    except FemPriceError as error:
        _fail(f"error: {plain(error)}", 2 if isinstance(error, InputError) else 1)
    except click.Abort:
        _fail("interrupted", 130)
    except MemoryError:
        _fail("error: out of memory; lower the sizes, or use less data", 1)


def _fail(message: str, status: int) -> NoReturn:
    """All ranks fail together, and one says why."""
    if is_first_process():
        echo(message, err=True)
    sys.exit(status)
