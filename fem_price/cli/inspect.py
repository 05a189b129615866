"""`fem-price inspect`. It never starts MPI, so it works in any shell of a cluster."""

import click

from ..support.launchers import is_first_process
from ..support.text import plain
from . import options
from .settings import Data
from .terminal import echo

_DURATIONS = ("span", "bin", "longest_gap")


@click.command("inspect")
@options.data
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@options.config
def command(data: Data, as_json: bool) -> None:
    """Show how DATA is read."""
    from ..reading import describe, read_records
    from ..storage import summary
    from ..support.clock import per_time
    from ..support.durations import format_duration

    if not is_first_process():
        return
    records = read_records(data.source, data.reading)
    facts = describe(records, data.bin)
    if as_json:
        echo(summary.as_json(facts))
        return
    facts["columns"] = ", ".join(f"{role} = {name}" for role, name in facts["columns"].items())
    for name, value in facts.items():
        if value is not None and name != "warnings":
            shown = format_duration(value, records.clock) if name in _DURATIONS else value
            text = plain(f"{shown:.12g}" if isinstance(shown, float) else shown)
            echo(f"{name.replace('_', ' '):<14} {text}" + f" {per_time(records.clock)}" * name.endswith("_rate"))
    for warning in facts["warnings"]:
        echo(f"warning: {plain(warning)}")
