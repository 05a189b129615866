"""The work of `inspect`."""

from typing import Any

import click

from ..reading.options import ReadOptions
from ..reading.readers import describe
from ..reading.records import read_records
from ..storage.writing import as_json
from ..studies.ranks import Ranks
from ..support.durations import format_duration
from ..support.text import plain
from .options import READING, take


def run_inspect(options: dict[str, Any]) -> None:
    if Ranks().rank > 0:
        return
    records = read_records(options["data"], ReadOptions(**take(options, *READING)))
    facts = describe(records, options["bin"])
    if options["as_json"]:
        click.echo(as_json(facts))
        return
    warnings = facts.pop("warnings")
    facts["columns"] = ", ".join(f"{role} = {name}" for role, name in facts["columns"].items())
    for name, value in facts.items():
        if value is not None:
            shown = format_duration(value, records.clock) if name in ("span", "bin", "longest_gap") else value
            click.echo(f"{name.replace('_', ' '):<14} {plain(f'{shown:.12g}' if isinstance(shown, float) else shown)}")
    for warning in warnings:
        click.echo(f"warning: {plain(warning)}")
