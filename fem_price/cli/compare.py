"""`fem-price compare`."""

from pathlib import Path

import click

from . import options
from .computing import Computing
from .settings import Output


@click.command("compare", cls=Computing, epilog="out/drift out/cancellation --out out/compared")
@click.argument("folders", nargs=-1, required=True, metavar="DIR DIR...")
@options.output
def command(folders: tuple[str, ...], output: Output) -> None:
    """Rank equations by how well the same data support them.

    Each DIR holds the results of reconstruct or forecast by the method 4dvar.
    """
    from ..estimation.comparing import compare
    from ..storage.loading import load
    from .report import Report

    names = [Path(folder).resolve().name for folder in folders]
    report = Report(output, *folders)
    if report.ranks.rank == 0:
        with report.running(alone=True):
            report.record(compare(*map(load, folders), names=names if len(set(names)) == len(names) else folders))
