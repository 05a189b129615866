"""`fem-price inspect`. It never starts MPI, so it works in any shell of a cluster."""

from typing import TYPE_CHECKING, Any

import click

from ..support.launchers import is_first_process
from ..support.text import plain
from . import options
from .settings import Data, Source
from .terminal import echo

if TYPE_CHECKING:
    from ..support.clock import Clock

_DURATIONS = ("span", "bin", "longest_gap")


@click.command("inspect")
@options.optional_data
@options.book
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@options.config
def command(data: Data, book: Source, as_json: bool) -> None:
    """Show how DATA, or an order book, is read."""
    from ..notices.shown import line_of
    from ..reading import describe, describe_book, read_book_beside, read_records, read_snapshots, thinned
    from ..storage import summary

    data.check_given(book)
    if not is_first_process():
        return
    facts: dict[str, Any] = {"warnings": []}
    if data.paths:
        facts = describe(read_records(data.source, data.reading), data.bin)
    if book is not None:
        if data.paths:
            snapshots = read_book_beside(book, data.reading)
        else:
            snapshots = thinned(read_snapshots(book, data.reading), data.bin)
        facts |= {"book": describe_book(snapshots), "warnings": [*facts["warnings"], *snapshots.warnings]}
    if as_json:
        echo(summary.as_json(facts | {"notices": [notice.record for notice in facts["warnings"]]}))
        return
    warnings, of_book = facts.pop("warnings"), facts.pop("book", {})
    _show(facts | {f"book_{name}": value for name, value in of_book.items()}, facts.get("clock", "plain"))
    for warning in warnings:
        echo(line_of(warning))


def _show(facts: dict[str, Any], clock: "Clock") -> None:
    from ..support.clock import per_time
    from ..support.durations import format_duration

    for name, value in facts.items():
        if value is None:
            continue
        if name == "columns":
            value = ", ".join(f"{role} = {label}" for role, label in value.items())
        elif name in _DURATIONS:
            value = format_duration(value, clock)
        elif name == "last_rate":
            value = f"{value:.12g} {per_time(clock)}"
        elif isinstance(value, float):
            value = f"{value:.12g}"
        echo(f"{name.replace('_', ' '):<15} {plain(value)}")
