"""`fem-price twin`. Rank 0 reads and writes, and all ranks compute."""

from pathlib import Path
from typing import Any

import click

from . import options
from .computing import Computing
from .settings import Options, Output
from .simulate import is_file


@click.command("twin", cls=Computing, epilog="--config examples/data/twin.toml --format pdf")
@click.option(
    "--config",
    "grid",
    type=Path,
    required=True,
    metavar="FILE.toml",
    help="The options of simulate and reconstruct, with samples, repeats and seed. A list is an axis of the grid. "
    "price-noise and rate-noise are added, and the table [assumed] holds what the estimator is told. "
    "[parameter] is the truth, and [assumed.parameter] may give ranges to fit.",
)
@options.output_without_config
def command(grid: Path, output: Output) -> None:
    """Simulate, measure, reconstruct and score, on a grid of settings.

    The same command goes on from where a killed run stopped, and tries failed cases again.
    """
    from ..storage.journal import FolderJournal
    from ..studies.twin.experiment import twin
    from .report import Report, check_all_ran

    with Report(output, config=str(grid)).running() as report:
        settings = report.ranks.first(lambda: _read(grid))
        result = twin(**settings, journal=FolderJournal(output.out / "cases"))
        report.record(result)
    check_all_ran(result)


def _read(grid: Path) -> Options:
    """As the library's keywords, with the files that it names read."""
    from ..errors import InputError
    from ..reading import read_config, read_density, read_orders

    def keyword(key: str) -> str:
        return "parameters" if key == "parameter" else key.replace("-", "_")

    def with_files_read(name: str, value: Any) -> Any:
        if name == "assumed" and isinstance(value, dict):
            return {keyword(key): item for key, item in value.items()}
        if isinstance(value, list):
            return [with_files_read(name, item) for item in value]
        if name == "orders" and isinstance(value, str):
            return read_orders(value, clock=None)
        return read_density(value) if name == "initial" and isinstance(value, str) and is_file(value) else value

    entries = read_config(grid, sections=["assumed"])
    if own := entries.keys() & {"journal", "comm", "out", "format", "no-plot", "quiet", "verbose"}:
        raise InputError(
            f"{grid}: {', '.join(sorted(own))} is no setting of the grid; give output options to the command"
        )
    return {keyword(name): with_files_read(name, value) for name, value in entries.items()}
