"""What a command prints, and the folder that it writes."""

import operator
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

import click

from ..errors import ComputationError
from ..notices import Notice, gathered
from ..notices.shown import line_of, shown_notices
from ..results import Result, Sweep
from ..storage.folder import Contents, check_folder, write_folder
from ..storage.saving import record
from ..studies.ranks import Ranks
from ..support.progress import announcing, showing
from ..support.text import plain
from .settings import Output, Source
from .terminal import echo, progress_bar
from .wording import details, source_line, verification_lines


class Report:
    """Collects a command's results. At the end one rank writes them all at once, and prints the answer first."""

    def __init__(self, output: Output, *sources: str, **files: Source) -> None:
        """`sources` are DATA, and `files` the other inputs by name."""
        context = click.get_current_context()
        self.ranks, self._output = Ranks(), output
        self.contents = Contents(str(context.command.name))
        self.lines: list[str] = []
        self._quiet = output.quiet or self.ranks.rank > 0
        self._announced: set[str] = set()
        named = {f"{name}_file": path for name, path in files.items() if path is not None}
        self.contents.parameters |= named
        for source in (sources, *named.values()):
            self.contents.inputs += map(Path, [source] if isinstance(source, str) else source)
        if unused := context.meta.get("unused"):
            self.contents.warn(Notice("config-unused", unused))

    def record(self, result: Result) -> None:
        """All that `save` would write of the result, and its answer."""
        record(result, self.contents)
        self.lines += [source_line(self.contents.parameters, result), "", *result.answer(), ""]
        self.lines += verification_lines(self.contents.results)
        if self._output.verbose:
            self.lines += details(self.contents.results)

    @contextmanager
    def running(self, alone: bool = False) -> Iterator[Self]:
        """All ranks must enter, or else rank 0 `alone`. The results are written if the block ends well."""
        on_first = operator.call if alone else self.ranks.first
        on_first(lambda: check_folder(self._output.out, self.contents.inputs))
        watched = not self._quiet and sys.stderr is not None and sys.stderr.isatty()
        with announcing(self._announce):
            with showing(progress_bar if watched else None):
                yield self
            on_first(self._finish)

    def _announce(self, line: str) -> None:
        if not self._quiet and line not in self._announced:
            self._announced.add(line)
            echo(line, err=True)

    def _finish(self) -> None:
        files = write_folder(self.contents, self._output.out, None if self._output.no_plot else self._output.format)
        if self._quiet:
            return
        for line in self.lines:
            echo(plain(line))
        where = f"Results are in {plain(self._output.out)}"
        if self._output.verbose:
            for notice in gathered(self.contents.warnings):
                echo(line_of(notice), err=notice.level == "doubt")
            echo(f"{where}: {', '.join(dict.fromkeys(name.partition('/')[0] for name in files))}.")
            return
        shown = shown_notices(self.contents.warnings)
        if shown.assumed:
            echo(shown.assumed)
        for warning in shown.warnings:
            echo(warning, err=True)
        echo(f"{shown.rest('see --verbose. ')}{where}.")


def check_all_ran(result: Sweep) -> None:
    """After the results are written, so that only the exit status is at stake."""
    status, name = result.table["status"], type(result).__name__.lower()
    if len(failed := result.table["reason"][status != "ok"]):
        raise ComputationError(
            f"{len(failed):,} of {len(status):,} cases failed, the first because {failed[0]}; see {name}.csv"
        )
