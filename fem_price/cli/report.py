"""What a command prints, and the folder that it writes."""

import operator
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

import click

from ..storage.folder import Contents, write_folder
from ..storage.saving import record
from ..studies.ranks import Ranks
from ..support.atomic import staged
from ..support.progress import announcing, showing
from ..support.text import plain
from .settings import Output
from .terminal import echo, progress_bar


class Report:
    """Collects a command's results, and writes them all at once at the end, from one rank."""

    def __init__(self, output: Output) -> None:
        context = click.get_current_context()
        self.ranks, self._output = Ranks(), output
        self.contents = Contents(str(context.command.name))
        self.closing: list[str] = []  # printed last of all
        self._quiet = output.quiet or self.ranks.rank > 0
        self._told: set[str] = set()
        self.warn(*context.meta.get("warnings", ()))

    def say(self, line: str) -> None:
        if not self._quiet:
            echo(plain(line))

    def _tell_once(self, line: str) -> None:
        if not self._quiet and line not in self._told:
            self._told.add(line)
            echo(plain(line), err=True)

    def warn(self, *warnings: str) -> None:
        """Also prints those that reached the contents by another way."""
        self.contents.warn(*warnings)
        for warning in self.contents.warnings:
            self._tell_once(f"warning: {warning}")

    def record(self, result: object, title: str | None = None) -> None:
        """All that `save` would write of the result."""
        record(result, self.contents, title)
        self.warn()

    def verification(self, found: dict[str, Any]) -> None:
        self.contents.results["verification"] = found
        price = f", and {found['price_error']:.1e} in the price" if "price_error" in found else ""
        self.say(f"Estimated discretisation error: {found['density_error']:.1e} of the density{price}.")
        name, moved = max(found.get("held_fixed", {"": 0.0}).items(), key=lambda item: item[1])
        if moved > found["density_error"]:
            self.say(f"The {name}, which this check holds fixed, matters more: {moved:.1e}.")

    @contextmanager
    def running(self, alone: bool = False) -> Iterator[Self]:
        """All ranks must enter, or else rank 0 `alone`. The results are written if the block ends well."""
        on_first = operator.call if alone else self.ranks.first
        on_first(self._check_folder)
        watched = not self._quiet and sys.stderr is not None and sys.stderr.isatty()
        with announcing(self._tell_once):
            with showing(progress_bar if watched else None):
                yield self
            on_first(self._write)

    def _check_folder(self) -> None:
        """Before the work, so that none is wasted."""
        with staged(self._output.out):
            pass

    def _write(self) -> None:
        files = write_folder(self.contents, self._output.out, plot=not self._output.no_plot)
        self.warn()
        shown = dict.fromkeys(name.partition("/")[0] for name in files)
        for line in (f"Results are in {self._output.out}: {', '.join(shown)}", *self.closing):
            self.say(line)
